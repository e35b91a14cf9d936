const INK = "#1c2430";
const MARGIN_PX = 26;
const MANY_BUSES = 2500;
const NAMED_FROM_PX = 42; // buses this far apart have room for their names

// The network on a canvas. `x` and `y` are the buses' pixels, and `scene` is what explorer.js wants shown.
class NetworkMap {
  constructor(canvas, network, names) {
    Object.assign(this, { canvas, network, names, scene: null, frame: 0 });
    this.size = [network.x, network.y].map((side) => side.reduce((a, b) => Math.max(a, b), 0));
    this.wires = element("canvas"); // the plain branches, which change only with the view
    this.showAll();
    whenWidthChanges(canvas, () => this.project());
  }

  showAll() {
    Object.assign(this, { zoom: 1, centre: this.size.map((side) => side / 2) });
    this.project();
  }

  move(right, down) {
    this.centre = [this.centre[0] - right / this.pixels, this.centre[1] + down / this.pixels];
    this.project();
  }

  zoomAt(factor, x, y) {
    const zoom = clamp(this.zoom * factor, 1, 500);
    if (zoom === 1) return this.showAll();
    const shift = (1 - this.zoom / zoom) / this.pixels;
    this.centre = [this.centre[0] + (x - this.width / 2) * shift, this.centre[1] - (y - this.height / 2) * shift];
    this.zoom = zoom;
    this.project();
  }

  // Go near enough to tell these buses from their neighbours. A small network stays whole.
  goTo(buses) {
    const sides = [this.network.x, this.network.y].map((side) => Float64Array.from(buses, (bus) => side[bus]).sort());
    const extent = Math.max(...sides.map((side) => side.at(-1) - side[0]));
    const zoom = Math.min(0.5 / extent, (NAMED_FROM_PX * this.zoom) / this.spacing);
    if (!buses.length || zoom < 2) return this.showAll();
    Object.assign(this, { zoom, centre: sides.map((side) => (side[0] + side.at(-1)) / 2) });
    this.project();
  }

  project() {
    const { canvas, network, size } = this;
    const [width, height] = [canvas.clientWidth, canvas.clientHeight];
    const whole = Math.min((width - 2 * MARGIN_PX) / size[0], (height - 2 * MARGIN_PX) / size[1]);
    const pixels = whole * this.zoom;
    this.centre = this.centre.map((at, axis) => clamp(at, 0, size[axis]));
    const x = network.x.map((east) => width / 2 + (east - this.centre[0]) * pixels);
    const y = network.y.map((north) => height / 2 - (north - this.centre[1]) * pixels);
    const visible = [...x.keys()].filter((i) => x[i] > -99 && x[i] < width + 99 && y[i] > -99 && y[i] < height + 99);
    const spacing = pixels * Math.sqrt((Math.max(size[0], 0.3) * Math.max(size[1], 0.3)) / x.length);
    const radius = clamp(0.13 * spacing, 1.4, 8);
    Object.assign(this, { width, height, pixels, x, y, visible, spacing, radius, wiresAreStale: true });
    canvas.style.touchAction = this.zoom > 1 ? "none" : "";
    this.show(this.scene);
  }

  show(scene) {
    this.scene = scene;
    if (scene && !this.frame) this.frame = requestAnimationFrame(() => this.paint());
  }

  cleared(canvas) {
    const density = Math.min(devicePixelRatio, 2);
    Object.assign(canvas, { width: this.width * density, height: this.height * density });
    const context = canvas.getContext("2d");
    context.scale(density, density);
    return context;
  }

  paint() {
    this.frame = 0;
    const context = this.cleared(this.canvas);
    paintShading(context, this, this.scene.values, this.scene.scale);
    this.addWires(context);
    const isCrowded = this.radius < 3;
    if (!isCrowded) paintMarkedLines(context, this);
    this.paintBuses(context, isCrowded);
    if (isCrowded) paintMarkedLines(context, this);
    this.paintChosen(context);
  }

  // Thousands of branches take longer than a frame, so they wait until the view rests.
  addWires(context) {
    clearTimeout(this.resting);
    const repaint = () => {
      paintWires(this.cleared(this.wires), this);
      this.wiresAreStale = false;
    };
    if (this.wiresAreStale && this.visible.length < MANY_BUSES) repaint();
    if (!this.wiresAreStale) return context.drawImage(this.wires, 0, 0, this.width, this.height);
    this.resting = setTimeout(() => {
      repaint();
      this.show(this.scene);
    }, 100);
  }

  paintBuses(context, isCrowded) {
    const { x, y, radius, network } = this;
    const { values, scale } = this.scene;
    const priced = this.visible.filter((bus) => network.location[bus] >= 0);
    Object.assign(context, { strokeStyle: "#1c2430a0", lineWidth: 0.8 });
    for (const bus of priced) {
      context.fillStyle = Number.isNaN(values[bus]) ? "#8d97a5" : scale.css[scale.shade(values[bus])];
      if (isCrowded) {
        context.fillRect(x[bus] - radius, y[bus] - radius, 2 * radius, 2 * radius);
        continue;
      }
      context.beginPath();
      context.arc(x[bus], y[bus], radius, 0, 2 * Math.PI);
      context.fill();
      context.stroke();
    }
    if (this.spacing < NAMED_FROM_PX - 1) return;
    Object.assign(context, { fillStyle: "#3d4756", font: "10px system-ui, sans-serif" });
    // A name is left out where it would run into a bus or another name.
    const taken = priced.map((bus) => [x[bus] - radius, x[bus] + radius, y[bus]]);
    for (const bus of priced) {
      const name = this.names[network.location[bus]].slice(0, 24);
      const left = x[bus] + radius + 2;
      const right = left + context.measureText(name).width;
      if (taken.some(([from, to, middle]) => from < right && left < to && Math.abs(middle - y[bus] + 4) < 9)) continue;
      context.fillText(name, left, y[bus]);
      taken.push([left, right, y[bus] - 4]);
    }
  }

  paintChosen(context) {
    const { chosen } = this.scene;
    const [gap, lineWidth] = chosen.length > 1 ? [2, clamp(this.radius / 3, 0.4, 1.5)] : [5, 2.5];
    Object.assign(context, { strokeStyle: "#1747d1", lineWidth });
    for (const bus of chosen) {
      context.beginPath();
      context.arc(this.x[bus], this.y[bus], this.radius + gap, 0, 2 * Math.PI);
      context.stroke();
    }
  }

  busAt([x, y], within = this.radius + 4) {
    let found = -1;
    for (const bus of this.visible) {
      const distance = Math.hypot(this.x[bus] - x, this.y[bus] - y);
      if (distance < within && this.network.location[bus] >= 0) [found, within] = [bus, distance];
    }
    return found;
  }
}
