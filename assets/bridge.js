// The browser's half of BrowserBridge, in bhmf_dash/ui/shell/_bridge.py.
// It shares a module with controls.js, whose helpers it uses.

// Elements that use letters and paging keys themselves.
const TAKES_KEYS = "textarea, input:not([type=range], [type=checkbox]), select"
const NARROW = matchMedia("(max-width: 900px)")  // Where page.css makes the sidebar a sheet.
const RETRY_MS = 2000
const PING_MS = 10_000
const MOST_UNANSWERED_PINGS = 3

const find = (selector) => document.querySelector(selector)
const findAll = (selector) => [...document.querySelectorAll(selector)]

// Download base64 data as a file called `name`.
function save(name, base64) {
  const text = atob(base64)
  const bytes = new Uint8Array(text.length).map((_, i) => text.charCodeAt(i))
  const href = URL.createObjectURL(new Blob([bytes], {type: "application/octet-stream"}))
  Object.assign(document.createElement("a"), {href, download: name}).click()
  setTimeout(() => URL.revokeObjectURL(href), 60_000)
}

function showSidebar(open) {
  find("aside").hidden = !open
  const controls = open && !find("[data-sidebar=controls]").hidden
  find("[data-action=controls]").ariaPressed = controls
}

// Draw the headings, and the tabs of the one that is open. A heading leads to its latest tab.
const latestTabs = {}
function paintMenu({groups, tab}, send) {
  const open = groups.find((group) => group.tabs.includes(tab))
  latestTabs[open.name] = tab
  const enter = ({name, tabs}) => send({tab: tabs.includes(latestTabs[name]) ? latestTabs[name] : tabs[0]})
  buttonsFor(find("#groups"), groups.map(() => ""), (i) => enter(groups[i])).forEach((button, i) => {
    button.append(make("span", {className: "question"}, groups[i].question))
    button.append(make("span", {className: "short"}, groups[i].name))
    button.ariaCurrent = groups[i] === open
  })
  buttonsFor(find("#tabs"), open.titles, (i) => send({tab: open.tabs[i]})).forEach((button, i) => {
    Object.assign(button, {role: "tab", ariaSelected: open.tabs[i] == tab})
  })
}

// Bring the frame into line with `page`, which `_page.describe` makes. `before` is the last one.
function paintPage(page, before, send) {
  if (page.look != before?.look) find("#look").textContent = page.look
  for (const button of findAll("[data-source]")) button.ariaPressed = button.dataset.source == page.source
  for (const [action, down] of Object.entries(page.pressed)) find(`[data-action=${action}]`).ariaPressed = down
  paintMenu(page, send)
  for (const view of findAll(".view")) view.ariaHidden = view.inert = view.dataset.tab != page.tab
  if (page.sidebar != before?.sidebar) {
    for (const part of findAll("[data-sidebar]")) part.hidden = part.dataset.sidebar != page.sidebar
    showSidebar(!NARROW.matches || page.sidebar != "controls" || controlsWanted)
    controlsWanted = false
  }
  if (page.lesson_place != before?.lesson_place) {
    find("aside").scrollTop = 0
    if (NARROW.matches && page.lesson_place) find("#views").scrollIntoView()
  }
}

// The Controls button shows or hides the sidebar. Only the server can change what is in it.
let controlsWanted = false
function toggleControls(send) {
  if (find("[data-sidebar=controls]").hidden) {
    controlsWanted = true
    send({action: "controls"})
  } else {
    showSidebar(find("aside").hidden)
    if (NARROW.matches && !find("aside").hidden) find("#views").scrollIntoView()
  }
}

function sayOfConnection(text) {
  Object.assign(find("#connection"), {textContent: text, hidden: !text})
}

// Say that the server is lost, wait until it answers, and then load the page that takes over this
// tab's work. The address holds the key to that work meanwhile, in case the user reloads first.
async function reconnect(resumeKey) {
  document.body.classList.add("lost")
  sayOfConnection("The connection to the server is lost. The page will come back by itself when " +
    "the server answers. If you stopped the server, start it again.")
  const address = new URL(location.href)
  address.searchParams.set("resume", resumeKey)
  history.replaceState(history.state, "", address)
  const probe = find("script[src*=bokeh]").src  // Asking for the page itself would start a session.
  for (;;) {
    await new Promise((done) => setTimeout(done, RETRY_MS))
    const options = {method: "HEAD", cache: "no-store", signal: AbortSignal.timeout(10_000)}
    if (await fetch(probe, options).then((response) => response.ok, () => false)) break
  }
  location.reload()
}

// A broken network closes no socket until something is sent, so the page pings the server.
// Returns the function to call when the server answers.
function watchConnection(model, bokehDocument) {
  let unanswered = 0
  const pinging = setInterval(() => {
    if (++unanswered > MOST_UNANSWERED_PINGS) sayOfConnection("The server is not answering. Waiting for it…")
    model.send_msg({ping: true})
  }, PING_MS)
  bokehDocument.on_event("connection_lost", () => {
    clearInterval(pinging)
    if (!document.body.classList.contains("lost")) reconnect(model.resume_key)
  })
  addEventListener("pagehide", (event) => {
    if (!event.persisted && !document.body.classList.contains("lost")) model.send_msg({leaving: true})
  })
  return () => {
    unanswered = 0
    sayOfConnection("")
  }
}

function reportShortcut(event, model) {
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

window.renderBridge = ({model, view}) => {
  const send = (message) => model.send_msg(message)
  const address = (query) => `${location.origin}${location.pathname}?${query}`
  const paintAddress = () => history.replaceState(history.state, "", address(model.query))
  model.on("query", paintAddress)
  if (model.query || location.search.includes("resume=")) paintAddress()

  let painted = null
  const paint = () => {
    paintPage(model.page, painted, send)
    painted = model.page
  }
  model.on("page", paint)
  paint()
  find("#loader").hidden = true

  // The server sends {pong}; {name, data}, a file to save; or {copy}, the query of a link to copy.
  const answered = watchConnection(model, view.model.document)
  model.on("msg:custom", async ({pong, copy, name, data}) => {
    if (pong) return answered()
    if (name) return save(name, data)
    const url = address(copy)
    // A page on plain HTTP has no clipboard, except on localhost.
    const done = await navigator.clipboard?.writeText(url).then(() => true, () => false)
    send({url, done: done ?? false})
  })

  for (const button of findAll("header button")) {
    const {action, source} = button.dataset
    button.onclick = () => (action == "controls" ? toggleControls(send) : send(action ? {action} : {source}))
  }
  find("#hide-sheet").onclick = () => {
    showSidebar(false)
    send({action: "controls"})
  }
  document.addEventListener("keydown", (event) => reportShortcut(event, model))
  NARROW.onchange = () => showSidebar(!NARROW.matches || painted.sidebar != "controls")
}

for (const button of findAll("[data-icon]")) button.insertAdjacentHTML("afterbegin", icon(button.dataset.icon))
moveByArrows(find("#tabs"))
find("aside").hidden = NARROW.matches
