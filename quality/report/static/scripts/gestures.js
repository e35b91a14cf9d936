const DRAG_PX = 5;

// Dragging, pinching and zooming on a map. A plain wheel, or one finger on the whole map, still scrolls the page.
function followGestures(map, { onHover, onPick }) {
  const { canvas } = map;
  const pointers = new Map();
  let travelled = 0;
  const at = (event) => [event.offsetX, event.offsetY];

  canvas.addEventListener("pointerdown", (event) => {
    pointers.set(event.pointerId, at(event));
    canvas.setPointerCapture(event.pointerId);
    if (pointers.size === 1) travelled = 0;
  });
  canvas.addEventListener("pointermove", (event) => {
    const [x, y] = at(event);
    if (!pointers.has(event.pointerId)) return onHover([x, y]);
    const [oldX, oldY] = pointers.get(event.pointerId);
    const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
    pointers.set(event.pointerId, [x, y]);
    travelled += Math.hypot(x - oldX, y - oldY);
    if (travelled < DRAG_PX) return;
    onHover(null);
    if (!other) return map.move(x - oldX, y - oldY);
    const apart = (fromX, fromY) => Math.max(1, Math.hypot(fromX - other[0], fromY - other[1]));
    map.zoomAt(apart(x, y) / apart(oldX, oldY), ...other);
  });
  for (const end of ["pointerup", "pointercancel"]) {
    canvas.addEventListener(end, (event) => pointers.delete(event.pointerId));
  }
  canvas.addEventListener("pointerleave", () => onHover(null));
  canvas.addEventListener("click", (event) => travelled < DRAG_PX && onPick(at(event)));
  canvas.addEventListener("dblclick", (event) => map.zoomAt(2, ...at(event)));
  canvas.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    map.zoomAt(Math.exp(-clamp(event.deltaY, -40, 40) / 100), ...at(event));
  });

  const [closer, further, all] = document.querySelectorAll("#zoom button");
  closer.onclick = () => map.zoomAt(2, map.width / 2, map.height / 2);
  further.onclick = () => map.zoomAt(0.5, map.width / 2, map.height / 2);
  all.onclick = () => map.showAll();
}
