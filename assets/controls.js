// Draws the controls of bhmf_dash/ui/kit/_components.py as plain HTML elements.
//
// Each function in ELEMENTS fills a control's `box` once, and returns a function that paints the
// server's description of it, `shown`. It reports what the user does with `send`.

// Strokes on a square of 24 units.
const ICONS = {
  add: "M12 5v14M5 12h14",
  dark_mode: "M20 14A8 8 0 0 1 10 4a8 8 0 1 0 10 10z",
  fold: "M9 6l6 6-6 6",
  info: "M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18M12 11v5M12 8v.01",
  link: "M10 7H7a5 5 0 0 0 0 10h3M14 7h3a5 5 0 0 1 0 10h-3M8 12h8",
  menu_book: "M12 6Q8 3 3 5v14q5-2 9 1 4-3 9-1V5q-5-2-9 1v14",
  pause: "M9 5v14M15 5v14",
  play_arrow: "M8 5v14l11-7z",
  present_to_all: "M3 4h18v12H3zM12 16v4M8 20h8",
  push_pin: "M7 3h10M9 3v7l-3 4h12l-3-4V3M12 14v7",
  replay: "M5 9a8 8 0 1 1-1 4M4 4v5h5",
  school: "M2 9l10-5 10 5-10 5zM6 12v5l6 3 6-3v-5",
  tune: "M4 6h16M4 12h16M4 18h16M9 4v4M16 10v4M8 16v4",
  upload: "M12 16V4M7 9l5-5 5 5M5 20h14",
}
const CHUNK_BYTES = 2_000_000
const SWEEP_STEPS = 60
const SWEEP_STEP_MS = 130

function icon(name) {
  if (!name) return ""
  return `<svg class="icon" viewBox="0 0 24 24" aria-hidden="true"><path d="${ICONS[name]}"/></svg>`
}

// Make an element. Text goes in as text, never as markup.
function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties)
  element.append(...children)
  return element
}

// A button that shows `text` while it is hovered over or has the focus, as after a tap.
function helpButton(text) {
  const tip = make("div", {className: "tip", popover: "manual", role: "tooltip"}, text)
  const button = make("button", {className: "help", ariaLabel: "Help", innerHTML: icon("info")})
  button.setAttribute("aria-description", text)
  const show = () => {
    tip.showPopover()
    const {left, top, bottom} = button.getBoundingClientRect()
    const fitsBelow = bottom + tip.offsetHeight < innerHeight
    tip.style.left = `${Math.max(4, Math.min(left - 40, innerWidth - tip.offsetWidth - 4))}px`
    tip.style.top = `${fitsBelow ? bottom : top - tip.offsetHeight}px`
  }
  button.onmouseenter = button.onfocus = button.onclick = show
  button.onmouseleave = button.onblur = () => tip.hidePopover()
  return make("span", {className: "helper"}, button, tip)
}

// A slider's number as text. `Slider` in _components.py describes the formats.
function formatted(value, {format, largest, none_at}) {
  if (none_at != null && Math.abs(value - none_at) < 0.01) return "none"
  if (format == "10^x") {
    // A value between the slider's steps was set from elsewhere, and is shown in full.
    const dragged = Math.abs(value * 20 - Math.round(value * 20)) < 1e-9
    const number = Number((10 ** value).toPrecision(dragged ? 2 : 6))
    return Math.min(largest ?? Infinity, number).toLocaleString("en")
  }
  const [, always = "", optional = ""] = format.match(/\.(0*)(?:\[(0+)\])?/) ?? []
  return value.toLocaleString("en", {
    minimumFractionDigits: always.length,
    maximumFractionDigits: always.length + optional.length,
    useGrouping: format.includes(","),
    signDisplay: format.startsWith("+") ? "exceptZero" : "auto",
  })
}

function paintButton(button, shown) {
  button.className = `press ${shown.variant}`
  button.classList.toggle("compact", Boolean(shown.compact))
  button.innerHTML = icon(shown.icon)
  button.append(make("span", {}, shown.label))
  button.title = button.ariaLabel = `${shown.label}: ${shown.help}`
  button.ariaExpanded = shown.expanded ?? null
  button.disabled = shown.disabled
}

function button(box, send) {
  const button = box.appendChild(make("button", {onclick: () => send({})}))
  return (shown) => paintButton(button, shown)
}

function upload(box, send) {
  let latest
  const input = make("input", {type: "file", hidden: true})
  const button = make("button", {onclick: () => input.click()})
  box.append(button, input)
  const transfer = async (files) => {
    const total = files.reduce((sum, file) => sum + file.size, 0)
    if (total > latest.most_bytes) return send({status: "error"})
    await send({status: "initializing"})
    let sent = 0
    try {
      for (const file of files) {
        for (let start = 0; start < file.size; start += CHUNK_BYTES) {
          const data = await file.slice(start, start + CHUNK_BYTES).arrayBuffer()
          button.lastChild.textContent = `Sending, ${Math.round(100 * sent / total)}%`
          await send({status: "upload_event", name: file.name, data})
          sent += data.byteLength
        }
      }
    } catch {
      return send({status: "error"})
    }
    return send({status: "finished"})
  }
  input.onchange = () => {
    const files = [...input.files]
    input.value = ""  // So that the same file can be chosen again.
    if (files.length) transfer(files)
  }
  button.ondragover = (event) => event.preventDefault()
  button.ondrop = (event) => {
    event.preventDefault()
    transfer([...event.dataTransfer.files])
  }
  return (shown) => {
    latest = shown
    input.multiple = shown.multiple
    paintButton(button, {...shown, icon: "upload"})
  }
}

// A button that moves a slider along its track, from where it is, by calling `moveTo`.
function playButton(input, label, moveTo) {
  const button = make("button", {className: "play"})
  let sweep = null  // Stands for the sweep that is under way.
  const setSweep = (value) => {
    sweep = value
    button.innerHTML = icon(sweep ? "pause" : "play_arrow")
    button.title = button.ariaLabel = `${sweep ? "Stop" : "Play"}: ${label}`
  }
  const play = async (mine) => {
    const [start, end, step] = [input.min, input.max, input.step].map(Number)
    const stride = Math.max(step, (end - start) / SWEEP_STEPS)
    let value = input.valueAsNumber > end - stride ? start - stride : input.valueAsNumber
    while (sweep === mine && value < end && button.checkVisibility()) {
      value = Math.min(value + stride, end)
      await Promise.all([moveTo(value), new Promise((done) => setTimeout(done, SWEEP_STEP_MS))])
    }
    if (sweep === mine) setSweep(null)
  }
  button.onclick = () => {
    setSweep(sweep ? null : Symbol())
    if (sweep) play(sweep)
  }
  input.addEventListener("input", () => setSweep(null))
  setSweep(null)
  return button
}

function slider(box, send, first) {
  let latest
  let values
  const label = make("span")
  const reading = make("b")
  const inputs = first.values.map(() => make("input", {type: "range"}))
  const track = make("div", {className: inputs.length > 1 ? "track pair" : "track"}, ...inputs)
  const row = make("div", {className: "row"}, track)
  const words = make("span", {}, label, ": ", reading)
  box.append(make("div", {className: "row"}, words, helpButton(first.help)), row)

  const paintValues = () => {
    const texts = values.map((value) => formatted(value, latest))
    const shares = values.map((value) => (value - latest.start) / (latest.end - latest.start))
    reading.textContent = texts.join(" to ")
    track.style.setProperty("--from", values.length > 1 ? shares[0] : 0)
    track.style.setProperty("--to", shares.at(-1))
    inputs.forEach((input, i) => Object.assign(input, {value: values[i], ariaValueText: texts[i]}))
    inputs[0].style.zIndex = shares[0] > 0.5 ? 1 : ""  // Two thumbs at one end can still be parted.
  }
  const moved = (i, released) => {
    let value = inputs[i].valueAsNumber
    if (latest.end - value < 0.99 * latest.step) value = latest.end  // It may lie between steps.
    const [lowest, highest] = [values[i - 1] ?? -Infinity, values[i + 1] ?? Infinity]
    values = values.map((old, j) => (j == i ? Math.min(Math.max(value, lowest), highest) : old))
    paintValues()
    return send({values, released}, {replaceable: !released})
  }
  inputs.forEach((input, i) => {
    input.oninput = () => moved(i, false)
    input.onchange = () => moved(i, true)
  })
  if (first.playable) {
    row.prepend(playButton(inputs[0], first.label, (value) => {
      inputs[0].value = value
      return moved(0, true)
    }))
  }
  return (shown) => {
    latest = shown
    values = shown.values
    label.textContent = shown.label
    inputs.forEach((input, i) => {
      const end = inputs.length > 1 ? [", lowest", ", highest"][i] : ""
      Object.assign(input, {min: shown.start, max: shown.end, step: shown.step})
      Object.assign(input, {disabled: shown.disabled, ariaLabel: shown.label + end})
    })
    paintValues()
  }
}

function checkbox(box, send, first) {
  const input = make("input", {type: "checkbox", onchange: () => send({value: input.checked})})
  if (first.element == "toggle") input.role = "switch"
  const label = make("span")
  box.classList.add("row")
  box.append(make("label", {className: "row"}, input, label), helpButton(first.help))
  return (shown) => {
    label.textContent = shown.label
    Object.assign(input, {checked: shown.value, disabled: shown.disabled})
  }
}

// Put a text box or a menu under its label and help.
function field(box, input, shown) {
  input.id = "field"
  const label = make("label", {htmlFor: "field"}, shown.label)
  box.append(make("div", {className: "row caption"}, label, helpButton(shown.help)), input)
}

function textBox(box, send, first) {
  const input = make("input", {type: "text", autocomplete: "off", spellcheck: false})
  const problem = make("div", {className: "problem"})
  let typing = false
  field(box, input, first)
  box.append(problem)
  const commit = () => {
    typing = false
    send({value: input.value})
  }
  input.oninput = () => { typing = true }
  input.onchange = commit
  input.onblur = () => typing && commit()
  input.onkeydown = (event) => {
    const sign = {ArrowUp: 1, ArrowDown: -1}[event.key]
    if (!sign || !first.step || Number.isNaN(Number(input.value))) return
    event.preventDefault()
    input.value = Number((Number(input.value) + sign * first.step).toPrecision(12))
    commit()
  }
  return (shown) => {
    if (!typing) input.value = shown.value
    Object.assign(input, {placeholder: shown.placeholder, maxLength: shown.max_length})
    input.disabled = shown.disabled
    problem.textContent = shown.problem
  }
}

function menu(box, send, first) {
  const select = make("select", {onchange: () => send({index: select.selectedIndex})})
  field(box, select, first)
  return (shown) => {
    select.replaceChildren(...shown.labels.map((label) => make("option", {}, label)))
    select.selectedIndex = shown.chosen.indexOf(true)
    select.disabled = shown.disabled
  }
}

// Give `parent` one button for each label. Those that it has are kept, and so is the focus.
function buttonsFor(parent, labels, onClick) {
  while (parent.children.length > labels.length) parent.lastChild.remove()
  return labels.map((label, index) => {
    const button = parent.children[index] ?? parent.appendChild(make("button"))
    return Object.assign(button, {textContent: label, onclick: () => onClick(index)})
  })
}

function choice(box, send, first) {
  const group = make("div", {className: "options", role: "group", ariaLabel: first.label})
  box.classList.add("row", "wrapping")
  box.append(make("span", {className: "row"}, first.label, helpButton(first.help)), group)
  return (shown) => buttonsFor(group, shown.labels, (index) => send({index})).forEach((each, i) => {
    Object.assign(each, {ariaPressed: shown.chosen[i], disabled: shown.disabled})
  })
}

// Let the left and right keys move along a row of tabs.
function moveByArrows(list) {
  list.onkeydown = ({key, target}) => {
    const next = {ArrowLeft: target.previousSibling, ArrowRight: target.nextSibling}[key]
    next?.focus()
    next?.click()
  }
}

function tabs(box, send, first) {
  const list = make("div", {className: "tabs", role: "tablist", ariaLabel: first.label})
  moveByArrows(box.appendChild(list))
  return (shown) => buttonsFor(list, shown.labels, (index) => send({index})).forEach((each, i) => {
    Object.assign(each, {role: "tab", ariaSelected: shown.chosen[i]})
  })
}

const ELEMENTS = {button, checkbox, choice, menu, slider, tabs, textBox, toggle: checkbox, upload}
const controlStyles = new CSSStyleSheet()
controlStyles.replaceSync(document.getElementById("control-styles").textContent)

// Draw one control. Messages go to the server one at a time, and the control is painted only when
// all have been answered, so that an old value never pulls a slider back under the user's hand.
window.renderControl = ({model, view}) => {
  view.shadow_el.adoptedStyleSheets = [controlStyles]
  const box = make("div", {className: "control"})
  const queue = []  // The first is the message that the server is working on.
  const post = () => model.send_msg(queue[0].message)
  // A `replaceable` message is dropped if another follows before its turn has come.
  const send = (content, {replaceable = false} = {}) => new Promise((answered) => {
    if (queue.length > 1 && queue.at(-1).replaceable) queue.pop().answered()
    queue.push({message: {...content, number: String(Math.random())}, replaceable, answered})
    if (queue.length == 1) post()
  })
  const paint = ELEMENTS[model.shown.element](box, send, model.shown)
  const update = () => {
    if (queue.length && queue[0].message.number == model.shown.answered) {
      queue.shift().answered()
      if (queue.length) post()
    }
    if (queue.length) return
    box.classList.toggle("disabled", model.shown.disabled)
    paint(model.shown)
  }
  model.on("shown", update)
  update()
  return box
}
