function save(name, base64) {
  const text = atob(base64)
  const bytes = new Uint8Array(text.length).map((_, i) => text.charCodeAt(i))
  const href = URL.createObjectURL(new Blob([bytes], {type: "application/octet-stream"}))
  Object.assign(document.createElement("a"), {href, download: name}).click()
  setTimeout(() => URL.revokeObjectURL(href), 60_000)
}

// When text beside a plot grows, BokehJS can note the plot's new size without laying it out again,
// and the plot then overlaps its neighbours.
function refitPlots() {
  const stale = ({bbox, canvas_view: canvas}) => canvas && bbox?.height > 0 &&
    Math.abs(bbox.height - canvas.bbox.height) + Math.abs(bbox.width - canvas.bbox.width) > 2
  window.Bokeh.index.query_one((view) => view.model.type == "Figure" && stale(view))?.compute_layout()
}

export function render({model}) {
  const address = (query) => `${location.origin}${location.pathname}?${query}`

  model.on("query", () => history.replaceState(history.state, "", address(model.query)))

  model.on("msg:custom", async ({copy, name, data}) => {
    if (name) return save(name, data)
    const url = address(copy)
    // A page on plain HTTP has no clipboard, except on localhost.
    const done = await navigator.clipboard?.writeText(url).then(() => true, () => false)
    model.send_msg({url, done: done ?? false})
  })

  const pressed = (event) => {
    const target = event.composedPath()[0]
    const typing = target.matches?.("textarea, input:not([type=range], [type=checkbox]), [role=combobox], li")
    const key = event.key.toLowerCase()
    if (typing || event.defaultPrevented || event.repeat || event.ctrlKey || event.metaKey || event.altKey) return
    if (model.shortcuts.includes(key)) {
      event.preventDefault()
      model.send_msg({key})
    }
  }
  document.addEventListener("keydown", pressed)
  const refitting = setInterval(refitPlots, 300)
  model.on("remove", () => {
    document.removeEventListener("keydown", pressed)
    clearInterval(refitting)
  })
}
