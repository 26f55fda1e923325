"""Lists the nodes of an HDF5 file, and reads the arrays under the branches that are asked for."""

import io
from typing import Any

from wire import serve

_ELSEWHERE = {"refusal": "This HDF5 file links to data elsewhere. Save it again as one self-contained file."}


def _plain(value: Any) -> Any:
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if getattr(getattr(value, "dtype", None), "names", None):
        return {name: _plain(value[name]) for name in value.dtype.names}
    return _plain(value.tolist()) if hasattr(value, "tolist") and value.dtype.kind in "OSU" else value


def read(data: bytes, wanted: dict[str, Any]) -> dict[str, Any]:
    import h5py

    file = h5py.File(io.BytesIO(data))
    nodes, groups, seen = {"": file}, [""], {file.id}
    for path in groups:
        for name in nodes[path]:
            if not isinstance(nodes[path].get(name, getlink=True), h5py.HardLink):
                return _ELSEWHERE
            place = f"{path}/{name}".lstrip("/")
            node = nodes[place] = nodes[path][name]
            if isinstance(node, h5py.Dataset) and (node.external or node.is_virtual):
                return _ELSEWHERE
            if isinstance(node, h5py.Group) and node.id not in seen:
                seen.add(node.id)
                groups.append(place)
    arrays = {path: node for path, node in nodes.items() if isinstance(node, h5py.Dataset) and node.shape is not None}
    if not wanted["branches"]:
        return {
            "attributes": {path: {key: _plain(x) for key, x in node.attrs.items()} for path, node in nodes.items()},
            "shapes": {path: node.shape for path, node in arrays.items()},
        }
    branches = tuple(f"{branch}/" for branch in wanted["branches"])
    chosen = {path: node for path, node in arrays.items() if f"{path}/".startswith(branches)}
    size = sum(node.nbytes for node in chosen.values())
    if size > wanted["max_bytes"]:
        return {"bytes": size}
    return {"arrays": {path: _plain(node[()]) for path, node in chosen.items()}}


if __name__ == "__main__":
    serve(read)
