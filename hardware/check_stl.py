"""Check that each ASCII STL file is one closed, outward-facing solid that rests on the bed."""

import sys
from collections import Counter, defaultdict
from pathlib import Path

Point = tuple[float, ...]
Facet = tuple[Point, Point, Point]


def read_facets(text: str) -> list[Facet]:
    rows = map(str.split, text.splitlines())
    points = [tuple(map(float, row[1:])) for row in rows if row[:1] == ["vertex"]]
    return list(zip(points[0::3], points[1::3], points[2::3], strict=True))


def volume_mm3(facets: list[Facet]) -> float:
    """The sum of the signed tetrahedra that the facets make with the origin."""
    return sum(
        a[axis] * (b[axis - 2] * c[axis - 1] - b[axis - 1] * c[axis - 2]) / 6
        for a, b, c in facets
        for axis in range(3)
    )


def fault(facets: list[Facet]) -> str | None:
    """What would stop these facets from printing as one part."""
    edges = Counter(edge for a, b, c in facets for edge in ((a, b), (b, c), (c, a)))
    if not edges:
        return "it is empty"
    for (start, end), uses in edges.items():
        if uses != 1 or edges[end, start] != 1:
            return f"it is not a closed manifold at {start}"
    if volume_mm3(facets) <= 0:
        return "it is inside out"

    neighbours = defaultdict(list)
    for start, end in edges:
        neighbours[start].append(end)
    if abs(min(point[2] for point in neighbours)) > 0.001:
        return "it does not rest on the bed"
    reached = [facets[0][0]]
    while reached:
        reached += neighbours.pop(reached.pop(), [])
    return "it is in several pieces" if neighbours else None


def main(paths: list[str]) -> int:
    for path in paths:
        facets = read_facets(Path(path).read_text())
        if problem := fault(facets):
            print(f"{path}: {problem}", file=sys.stderr)
            return 1
        print(f"{path}: valid, {len(facets)} facets, {volume_mm3(facets) / 1000:.1f} cm3")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
