// The parts that several views share.

import { h } from "./dom.js";
import { icon } from "./health.js";
import { bucketPath, go, href, hrefWith } from "./route.js";
import { age, number, sentence, visible } from "./words.js";

export function heading(title, ...beside) {
  return h("div", { class: "heading" }, h("h1", { tabindex: -1 }, title), beside);
}

// region is filled in by show. It takes the focus when the element that had it goes away.
export function region(label) {
  return h("section", { class: "region", tabindex: -1, "aria-label": label }, waiting());
}

export function waiting() {
  return h("p", { class: "waiting muted" }, "Loading…");
}

// literal shows a user's text exactly: an ID, a prefix, a tag or a key.
export function literal(text) {
  return h("code", { class: "literal" }, visible(text));
}

export function joined(items, word) {
  return items.map((item, i) => [i > 0 && word, item]);
}

export function bucketLink(backend, bucket) {
  return h("a", { href: href(bucketPath(backend, bucket)) }, bucketName(backend, bucket));
}

export function bucketName(backend, bucket) {
  return h("span", { class: "bucket" }, backend && h("span", { class: "muted" }, visible(backend), bucket && "/"), bucket && visible(bucket));
}

const tones = { bad: "failing", warn: "behind", info: "unknown" };

export function notice(tone, title, ...details) {
  return h("div", { class: `notice ${tone}` }, icon(tones[tone]), h("div", {}, h("strong", {}, title), " ", details));
}

export function refusalNotice(refusal, ...details) {
  if (refusal.status === 0) return notice("bad", "The gateway can't be reached.", "Try again once it runs.");
  if (refusal.status === 401) return notice("bad", "The gateway doesn't take this token.", "Reload the page to give admin_token again. ", details);
  return notice("bad", sentence(refusal.message), refusal.requestId && ["Request ID ", literal(refusal.requestId), ". "], details);
}

export function empty(title, ...advice) {
  return h("div", { class: "card empty" }, h("h2", {}, title), advice.map((part) => (part instanceof HTMLDivElement ? part : h("p", {}, part))));
}

// monitorNotice says when an answer's health can't be taken for the present.
export function monitorNotice({ monitor, checked, now, stateFault }) {
  if (stateFault) return notice("bad", "The gateway's state can't be read.", sentence(stateFault), " Flows may be missing or out of date.");
  switch (monitor) {
    case "off":
      return notice("info", "The monitor is off.", "Health and lag are unknown, and only rules that the gateway has recorded are listed. Set ",
        h("code", {}, "monitor_interval"), " to turn it on.");
    case "starting":
      return notice("info", "The first look at the buckets hasn't ended.", "Flows may be missing until it has. This page refreshes by itself.");
    case "stale":
      return notice("warn", "This is stale.", `The last look ended ${age(checked, now)} ago. A backend may be slow to answer; the gateway's log says more.`);
    default:
      return null;
  }
}

export function checkedAgo({ checked, now }) {
  return checked && `Checked ${age(checked, now)} ago`;
}

// table turns into a list of cards on a narrow screen, where each cell repeats its column's name.
export function table(label, columns, rows) {
  return h("table", { "aria-label": label },
    h("thead", {}, h("tr", {}, columns.map((column) => h("th", { scope: "col", class: column.class }, column.name)))),
    rows.map(({ key, cells, below }) => h("tbody", { "data-key": key },
      h("tr", {}, cells.map((cell, i) => h("td", { "data-label": columns[i].name, class: columns[i].class }, h("div", {}, cell)))),
      below && h("tr", { class: "below" }, h("td", { colspan: columns.length }, below)))));
}

export function pagerOf(text, ...links) {
  return h("nav", { class: "pager", "aria-label": "Pages" }, h("span", { class: "muted" }, text),
    links.map(([name, address]) => h("a", { class: "button", "data-key": name, href: address, "aria-disabled": !address && "true" }, name)));
}

export function pager({ page, pages }) {
  return pages > 1 && pagerOf(`Page ${number(page)} of ${number(pages)}`,
    ["Previous", page > 1 && hrefWith({ page: page - 1 })], ["Next", page < pages && hrefWith({ page: page + 1 })]);
}

// listing is a text to read or copy.
export function listing(label, text) {
  return h("div", { class: "listing" },
    h("div", { class: "bar" }, h("span", {}, label), h("button", { type: "button", "data-copy": true, "aria-label": `Copy: ${label}` }, "Copy")),
    h("pre", { tabindex: 0, role: "group", "aria-label": label }, text));
}

// folded shows the first few items of a list, and the others on request.
export function folded(items, what, shown = 5) {
  const list = (some) => h("ul", { class: "items" }, some.map((item) => h("li", {}, item)));
  if (items.length <= shown + 1) return items.length > 0 && list(items);
  return [list(items.slice(0, shown)), h("details", {}, h("summary", {}, `${number(items.length - shown)} more ${what}`), list(items.slice(shown)))];
}

export function noteText(message, rule) {
  const isLoss = message.startsWith("loss: ");
  return h("span", { class: "note" }, h("span", { class: isLoss ? "tag loss" : "tag" }, isLoss ? "Loss" : "Note"),
    h("span", {}, sentence((rule ? `${rule}: ` : "") + message.replace(/^loss: /, ""))));
}

export function noteList(notes) {
  return folded(notes.map((note) => noteText(note.message, note.rule)), "notes");
}

export function field(label, control, hint) {
  return h("label", { class: "field" }, h("span", {}, label, hint && h("span", { class: "hint" }, " ", hint)), control);
}

export function textInput(name, placeholder) {
  return h("input", { name, placeholder, type: "text", autocomplete: "off", autocapitalize: "off", spellcheck: "false" });
}

export function options(names) {
  return Object.entries(names).map(([value, name]) => h("option", { value, "data-key": value }, name));
}

// searchBox keeps the parameter q in step with what is typed.
export function searchBox(label) {
  const input = h("input", { type: "search", name: "q", placeholder: label, "aria-label": label, "aria-keyshortcuts": "/", autocomplete: "off", spellcheck: "false" });
  input.addEventListener("input", () => {
    const { hash } = location;
    const typed = input.value;
    // Browsers limit how often the address may change.
    setTimeout(() => input.value === typed && location.hash === hash && go(hrefWith({ q: typed }), { replace: true }), 150);
  });
  return input;
}

// setValue leaves the caret alone where the text is right already.
export function setValue(control, value = "") {
  if (control.value !== value) control.value = value;
}

export function onSubmit(form, submit) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    submit(Object.fromEntries(new FormData(form)));
  });
  return form;
}

// indented gives XML an element on each line. Brackets within text are escaped, so only markup is split.
export function indented(xml) {
  let depth = 0;
  return xml.trim().split(/(?<=>)\n?(?=<(?!\/))|(?<=<\/[^<>]*>)(?=<\/)/).map((line) => {
    if (line.startsWith("</")) depth--;
    const padded = "  ".repeat(Math.max(0, depth)) + line;
    if (/^<[^/?][^<>]*(?<!\/)>$/.test(line)) depth++;
    return padded;
  }).join("\n");
}
