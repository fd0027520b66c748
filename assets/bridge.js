// The browser's half of BrowserBridge, in bhmf_dash/ui/shell/_bridge.py.

// Elements that use letters and paging keys themselves.
const TAKES_KEYS = "textarea, input:not([type=range], [type=checkbox]), [role=combobox], li"

// Download base64 data as a file called `name`.
function save(name, base64) {
  const text = atob(base64)
  const bytes = new Uint8Array(text.length).map((_, i) => text.charCodeAt(i))
  const href = URL.createObjectURL(new Blob([bytes], {type: "application/octet-stream"}))
  Object.assign(document.createElement("a"), {href, download: name}).click()
  setTimeout(() => URL.revokeObjectURL(href), 60_000)
}

// Whether a plot's canvas is more than two pixels off the size of its box.
function isStale({bbox, canvas_view: canvas}) {
  return canvas && bbox?.height > 0 &&
    Math.abs(bbox.height - canvas.bbox.height) + Math.abs(bbox.width - canvas.bbox.width) > 2
}

// When text beside a plot grows, BokehJS can note the plot's new size without laying it out again,
// and the plot then overlaps its neighbours.
function refitPlots() {
  const plot = window.Bokeh.index.query_one((view) => view.model.type == "Figure" && isStale(view))
  plot?.compute_layout()
}

export function render({model}) {
  const address = (query) => `${location.origin}${location.pathname}?${query}`

  model.on("query", () => history.replaceState(history.state, "", address(model.query)))

  // The server sends either {name, data}, a file to save, or {copy}, the query of a link to copy.
  model.on("msg:custom", async ({copy, name, data}) => {
    if (name) return save(name, data)
    const url = address(copy)
    // A page on plain HTTP has no clipboard, except on localhost.
    const done = await navigator.clipboard?.writeText(url).then(() => true, () => false)
    model.send_msg({url, done: done ?? false})
  })

  const reportShortcut = (event) => {
    const target = event.composedPath()[0]
    const typing = target.matches?.(TAKES_KEYS)
    const key = event.key.toLowerCase()
    const modified = event.ctrlKey || event.metaKey || event.altKey
    if (typing || modified || event.defaultPrevented || event.repeat) return
    if (model.shortcuts.includes(key)) {
      event.preventDefault()
      model.send_msg({key})
    }
  }
  document.addEventListener("keydown", reportShortcut)
  const refitting = setInterval(refitPlots, 300)
  model.on("remove", () => {
    document.removeEventListener("keydown", reportShortcut)
    clearInterval(refitting)
  })
}
