"""Whether a folder is on a network file system, and what that lacks to be shared by several machines."""

import re
from contextlib import suppress
from pathlib import Path

MOUNTS = Path("/proc/self/mounts")  # only Linux tells; on Windows a UNC path does
_KINDS = re.compile(
    r"nfs4?|cifs|smb.*|9p|afs|ceph|lustre|gpfs|beegfs|glusterfs|davfs"
    r"|fuse\.(sshfs|s3fs|gcsfuse|rclone|glusterfs|ceph.*|juicefs)"
)


def network_kind(folder: Path) -> str | None:
    """The file system's name, if it is a network's."""
    if folder.resolve().drive.startswith("\\\\"):
        return "smb"
    kind, _ = _mount(folder)
    return kind if _KINDS.fullmatch(kind) else None


def lacking_options(folder: Path) -> list[str]:
    """What an NFS mount needs before two machines may publish to it.

    Without shared locks both would write at once. With cached names, one could draft from a file that the other has
    replaced, and so drop the other's day.
    """
    kind, options = _mount(folder)
    if not kind.startswith("nfs"):
        return []
    needs = {
        "lock": "nolock" not in options,
        "local_lock=none": not options & {"local_lock=all", "local_lock=flock", "local_lock=posix"},
        "lookupcache=none": "lookupcache=none" in options,
        "noac": "noac" in options or {"acregmax=0", "acdirmax=0"} <= options,
        "hard": not options & {"soft", "softerr"},
    }
    return [option for option, is_met in needs.items() if not is_met]


def network_warning(root: Path) -> str | None:
    if not (kind := network_kind(root)):
        return None
    warning = f"Warning: {root} is on a network file system ({kind}), where DuckDB advises against writing."
    if lacking := lacking_options(root):
        return f"{warning} Publish from one machine only, or mount it with {','.join(lacking)}."
    return warning if kind.startswith("nfs") else f"{warning} Publish from one machine only."


def _mount(folder: Path) -> tuple[str, set[str]]:
    """The kind and options of the innermost mount that holds the folder."""
    real, depth, found = folder.resolve(), 0, ("", set[str]())
    with suppress(OSError):
        for line in MOUNTS.read_text(errors="surrogateescape").splitlines():
            _, escaped, kind, options, *_ = line.split(" ")
            point = Path(re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), escaped))
            if real.is_relative_to(point) and len(point.parts) >= depth:
                depth, found = len(point.parts), (kind, set(options.split(",")))
    return found
