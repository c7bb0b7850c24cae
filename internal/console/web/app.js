// Picks the view for the address, loads it, and keeps it fresh.
//
// A view is { title, section, node, sync(params), load(params, signal) }. sync sets its form from
// the address. load fills it in, and gives the milliseconds after which to do so again, if ever.

import { Refusal } from "./api.js";
import { changeView } from "./change.js";
import { convertView } from "./convert.js";
import { dialectsView } from "./dialects.js";
import { announce, h, show } from "./dom.js";
import { explainView } from "./explain.js";
import { bucketHistoryView, historyView } from "./history.js";
import { overviewView } from "./overview.js";
import { currentRoute } from "./route.js";
import { rulesView } from "./rules.js";
import { empty, heading, notice, refusalNotice } from "./widgets.js";

const retryAfter = 5000;
const main = document.getElementById("view");
const trouble = document.getElementById("trouble");
// There is one converter, so that a pasted text outlasts a look at another view.
const converter = convertView();
const bucketViews = new Map([["", rulesView], ["dialects", dialectsView], ["explain", explainView], ["history", bucketHistoryView]]);
// places holds where each view was left, for Back.
const places = new Map();
let view, shown, loading, timer, loadedAt;

function viewAt(path) {
  let parts;
  try {
    parts = path.split("/").map(decodeURIComponent);
  } catch {
    return missingView();
  }
  const [section, first, second, tab = ""] = parts;
  if (path === "") return overviewView();
  if (path === "convert") return converter;
  if (path === "history") return historyView();
  if (section === "history" && /^\d+$/.test(first)) return changeView(first);
  if (section === "buckets" && first && second && bucketViews.has(tab)) return bucketViews.get(tab)({ backend: first, bucket: second });
  return missingView();
}

function missingView() {
  return {
    title: "No such page",
    node: h("div", {}, heading("No such page"), empty("The console has nothing at this address.", h("a", { href: "#/" }, "See the flows"))),
  };
}

async function navigate() {
  const route = currentRoute();
  const previous = shown;
  const isReturn = history.state?.visited;
  history.replaceState({ visited: true }, "");
  shown = route;
  if (route.path === previous?.path) {
    view.sync?.(route.params);
    await load();
    const turned = ["page", "before"].some((name) => route.params[name] !== previous.params[name]);
    if (turned && document.activeElement.closest(".pager")) focusList();
    return;
  }
  if (previous) places.set(previous.path, { scroll: scrollY, link: document.activeElement.getAttribute("href") });
  const cameByTab = document.activeElement.closest(".tabs");
  mount(viewAt(route.path), route.params);
  const start = (cameByTab && main.querySelector(".tabs [aria-current]")) || main.querySelector("h1");
  if (previous) start.focus({ preventScroll: true });
  scrollTo(0, 0);
  await load();
  if (isReturn && shown === route && document.activeElement === start) restore(places.get(route.path));
}

function mount(next, params) {
  [view, loadedAt] = [next, undefined];
  document.title = `${view.title} · replgate`;
  for (const link of document.querySelectorAll("#sections a")) {
    link.ariaCurrent = link.dataset.section === view.section ? "page" : null;
  }
  show(trouble);
  announce("");
  main.classList.remove("outdated");
  main.replaceChildren(view.node);
  view.sync?.(params);
}

function focusList() {
  const list = document.activeElement.closest("[tabindex]");
  list.focus({ preventScroll: true });
  list.scrollIntoView();
}

function restore(place) {
  if (!place) return;
  [...main.querySelectorAll("a")].findLast((link) => link.getAttribute("href") === place.link)?.focus({ preventScroll: true });
  scrollTo(0, place.scroll);
}

async function load() {
  loading?.abort();
  clearTimeout(timer);
  const { signal } = (loading = new AbortController());
  let again;
  try {
    again = await view.load?.(shown.params, signal);
    if (signal.aborted) return;
    loadedAt = again && new Date();
    show(trouble);
    main.classList.remove("outdated");
  } catch (error) {
    if (signal.aborted) return;
    if (!(error instanceof Refusal)) throw error;
    again = error.status === 0 || error.status >= 500 ? retryAfter : 0;
    showTrouble(error);
  }
  if (again) timer = setTimeout(loadWhenSeen, again);
}

// A hidden tab asks nothing until it is looked at again.
function loadWhenSeen() {
  if (document.hidden) document.addEventListener("visibilitychange", load, { once: true });
  else load();
}

function showTrouble(refusal) {
  for (const waiting of main.querySelectorAll(".waiting")) waiting.remove();
  main.classList.toggle("outdated", Boolean(loadedAt));
  const age = loadedAt && `What you see is from ${loadedAt.toLocaleString()}, and may no longer be true.`;
  show(trouble, refusal.status === 0
    ? notice("bad", "The gateway can't be reached.", age, " The console keeps trying.")
    : refusalNotice(refusal, age));
}

async function copy(button) {
  const source = button.closest(".listing").querySelector("pre");
  try {
    await navigator.clipboard.writeText(source.textContent);
    button.textContent = "Copied";
  } catch {
    // Without HTTPS or localhost a page has no clipboard.
    getSelection().selectAllChildren(source);
    button.textContent = "Selected";
  }
  announce(button.textContent);
  setTimeout(() => (button.textContent = "Copy"), 2000);
}

history.scrollRestoration = "manual";
addEventListener("hashchange", navigate);
document.getElementById("skip").addEventListener("click", () => main.querySelector("h1").focus());
main.addEventListener("click", (event) => event.target.matches("[data-copy]") && copy(event.target));
addEventListener("keydown", (event) => {
  const search = main.querySelector("input[type=search]");
  if (event.key !== "/" || !search || event.ctrlKey || event.metaKey || event.target.matches("input, textarea, select")) return;
  event.preventDefault();
  search.select();
  search.focus();
});
navigate();
