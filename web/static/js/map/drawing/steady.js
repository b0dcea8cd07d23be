// Keeps what is on the screen in its place when the map is drawn anew.

const placesByName = (data) => new Map(data.nodes.map((node) => [node.name, node.at]));

/** Moves the marks of `fresh` to where `shown` has them. A new node of a diagram goes to `spot`. */
export function keepInPlace(shown, fresh, spot) {
  if (shown.geographic !== fresh.geographic) return;
  if (fresh.geographic) keepTurn(shown, fresh);
  else keepLayout(shown, fresh, spot);
}

/** A site across the antimeridian can move the whole network by one turn of the Earth. */
function keepTurn(shown, fresh) {
  const before = placesByName(shown);
  const known = fresh.nodes.find((node) => before.has(node.name));
  const turn = known ? 360 * Math.round((before.get(known.name)[1] - known.at[1]) / 360) : 0;
  for (const mark of turn ? [fresh.nodes, fresh.huts, fresh.links, fresh.gaps].flat() : []) {
    for (const point of [...(mark.at ? [mark.at] : []), ...(mark.line ?? [])]) point[1] += turn;
  }
}

/** The server lays a diagram out afresh for each revision, which would move every node. */
function keepLayout(shown, fresh, spot) {
  const [before, laidOut] = [placesByName(shown), placesByName(fresh)];
  const added = fresh.nodes.filter((node) => !before.has(node.name));
  for (const node of fresh.nodes) node.at = before.get(node.name) ?? ((added.length === 1 && spot) || node.at);
  const kept = placesByName(fresh);
  const moves = new Map();
  for (const link of fresh.links) {
    moves.set(link.name, carrying(link.ends.map((end) => laidOut.get(end)), link.ends.map((end) => kept.get(end))));
    link.line = link.line.map(moves.get(link.name));
  }
  for (const hut of fresh.huts) hut.at = moves.get(hut.link)(hut.at);
}

/** The function that shifts, turns and stretches points so that two old ends become two new ones. */
function carrying([oldStart, oldEnd], [start, end]) {
  const step = (from, to) => [to[0] - from[0], to[1] - from[1]];
  const [was, is] = [step(oldStart, oldEnd), step(start, end)];
  const square = was[0] ** 2 + was[1] ** 2 || 1;
  return (point) => {
    const [north, east] = step(oldStart, point);
    const [along, across] = [(north * was[0] + east * was[1]) / square, (east * was[0] - north * was[1]) / square];
    return [start[0] + along * is[0] - across * is[1], start[1] + along * is[1] + across * is[0]];
  };
}
