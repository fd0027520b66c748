// Makes BokehJS do less work for the same pictures, and mends two of its habits.
// It reaches into BokehJS's private methods. If one of them goes, its saving is lost, and no more.

// The prototype of one of BokehJS's classes, or a stand-in if it is no longer there.
function prototypeOf(module, name) {
  try {
    return Bokeh.require(module)[name].prototype
  } catch {
    return {}
  }
}

// Before each stroke, BokehJS asks whether CSS has restyled it. Ours never does, and asking forces
// the browser to work out all its styles again.
prototypeOf("core/visuals/visual", "VisualProperties")._get_css_value = () => ""

// Each new axis label or child lays out its whole root. Do that once for a batch of changes.
const layouts = prototypeOf("models/layouts/layout_dom", "LayoutDOMView")
const layOut = layouts.invalidate_layout
const awaitingLayout = new WeakSet()
layouts.invalidate_layout = function() {
  if (!this.is_root || !this._layout_computed) return layOut.call(this)
  if (awaitingLayout.has(this)) return
  awaitingLayout.add(this)
  queueMicrotask(() => {
    awaitingLayout.delete(this)
    layOut.call(this)
  })
}

// A plot is painted after each layout, and a new view is laid out several times. Paint it once.
const plots = prototypeOf("models/plots/plot_canvas", "PlotView")
const afterLayout = plots._after_layout
plots._after_layout = function() {
  this.paint = () => this.schedule_paint()
  try {
    afterLayout.call(this)
  } finally {
    delete this.paint
  }
}

// For the same reason, do not ask for the font size that "em" refers to. Ours are all in pixels.
Object.defineProperty(plots, "base_font_size", {get: () => 13})

// Whether a plot's canvas is more than two pixels off the size of its box.
function isStale({bbox, canvas_view: canvas}) {
  return canvas && bbox?.height > 0 &&
    Math.abs(bbox.height - canvas.bbox.height) + Math.abs(bbox.width - canvas.bbox.width) > 2
}

// When text beside a plot grows, BokehJS can note the plot's new size without laying it out again,
// and the plot then overlaps its neighbours. And a plot would take every swipe for a pan, so that
// a finger could not scroll past it.
function tendPlots() {
  const open = Bokeh.index.roots.filter((root) => root.el?.closest(".view:not([inert])"))
  const figures = open.flatMap((root) => [...root.views.query((view) => view.model.type == "Figure")])
  figures.find(isStale)?.compute_layout()
  for (const figure of figures) figure.canvas_view?.events_el.style.setProperty("touch-action", "pan-y")
}
setInterval(tendPlots, 300)
