// Turns a point of a link's line into a km along the link, and back.

const MERCATOR = L.CRS.EPSG3857;
const flat = (at) => MERCATOR.latLngToPoint(L.latLng(at), 0);

/** For a value between two of `from`, the one as far between the same two of `to`. Both lists rise. */
function interpolate(value, from, to) {
  const far = Math.max(1, from.findIndex((one, n) => one >= value || n === from.length - 1));
  const part = (value - from[far - 1]) / (from[far] - from[far - 1] || 1);
  return to[far - 1] + part * (to[far] - to[far - 1]);
}

export class Ruler {
  /** A km and a distance on the map agree at the link's ends and at its huts. */
  constructor(link, huts) {
    this.corners = link.line.map(flat);
    this.metres = [0];
    link.line.slice(1).forEach((at, n) => this.metres.push(this.metres[n] + L.latLng(at).distanceTo(link.line[n])));
    [this.markMetres, this.markKm] = [[0], [0]];
    for (const hut of huts.filter((one) => one.link === link.name)) {
      const metres = this.nearest(hut.at);
      if (metres > this.markMetres.at(-1)) this.#mark(metres, hut.km);
    }
    this.#mark(this.metres.at(-1), link.km);
  }

  #mark(metres, km) {
    this.markMetres.push(metres);
    this.markKm.push(km);
  }

  /** How far along the line, in metres on the map, it comes nearest to a place. */
  nearest(at) {
    const here = flat(at);
    let [least, metres] = [Infinity, 0];
    this.corners.slice(1).forEach((far, n) => {
      const near = this.corners[n];
      const foot = L.LineUtil.closestPointOnSegment(here, near, far);
      if (foot.distanceTo(here) >= least) return;
      const part = near.distanceTo(foot) / (near.distanceTo(far) || 1);
      [least, metres] = [foot.distanceTo(here), this.metres[n] + part * (this.metres[n + 1] - this.metres[n])];
    });
    return metres;
  }

  kmAt(at) {
    return interpolate(this.nearest(at), this.markMetres, this.markKm);
  }

  placeAt(km) {
    const metres = interpolate(km, this.markKm, this.markMetres);
    const [x, y] = ["x", "y"].map((axis) => interpolate(metres, this.metres, this.corners.map((corner) => corner[axis])));
    const { lat, lng } = MERCATOR.pointToLatLng(L.point(x, y), 0);
    return [lat, lng];
  }
}
