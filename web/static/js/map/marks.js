// The shapes of which a map is made. Their colours are in charts.css.

const square = (x, y, r) => `M${x - r},${y - r}h${2 * r}v${2 * r}h${-2 * r}Z`;
const OUTLINES = {
  amplifier: (x, y, r) => `M${x},${y - r}L${x + r},${y + 0.8 * r}H${x - r}Z`,
  regenerator: square,
  standby: square,
  splice: (x, y, r) => `M${x},${y - r}l${r},${r}l${-r},${r}l${-r},${-r}Z`,
  cross: (x, y, r) => `M${x - r},${y - r}l${2 * r},${2 * r}m0,${-2 * r}l${-2 * r},${2 * r}`,
};

/** A marker of fixed size on the screen, in the shape of its kind of site. */
const Site = L.CircleMarker.extend({
  _updatePath() {
    const outline = OUTLINES[this.options.kind];
    if (!outline) return L.CircleMarker.prototype._updatePath.call(this);
    this.getElement().setAttribute("d", outline(this._point.x, this._point.y, this._radius));
  },
});

export function site(at, kind, radius, options = {}) {
  return new Site(at, { kind, radius, className: `site ${kind}`, fillOpacity: 1, ...options });
}

export function fiber(line, style, weight, options = {}) {
  return L.polyline(line, { className: `fiber ${style}`, weight, interactive: false, ...options });
}
