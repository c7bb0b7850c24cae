import { call, Refusal } from "./api.js";
import { announce, h, show } from "./dom.js";
import { badge } from "./health.js";
import { go, href } from "./route.js";
import {
  bucketName, field, folded, heading, joined, listing, literal, noteList, notice, onSubmit, options, refusalNotice, region, setValue, textInput, waiting,
} from "./widgets.js";
import { dialectNames, sentence, visible } from "./words.js";

const formatNames = { xml: "XML", json: "JSON", yaml: "YAML", terraform: "Terraform", cloudformation: "CloudFormation" };
const outcomes = {
  exact: ["flowing", "Exact", "The rules are kept as they were written."],
  rewritten: ["flowing", "Rewritten", "Rules were split, merged or renumbered, with the same meaning."],
  noted: ["behind", "Noted", "The same objects are copied and deleted, but read the notes."],
  loss: ["failing", "Loss", "This doesn't treat every object as the original does."],
};
const eventNames = { put: "a put of", existing: "the existing object", delete: "a delete of", "delete-version": "a delete of a version of" };

export function convertView() {
  const text = h("textarea", { class: "paste", required: true, spellcheck: "false", placeholder: "A vendor's XML, JSON or YAML, Terraform, or CloudFormation" });
  const [from, to, format] = ["from", "to", "format"].map((name) => h("select", { name }));
  const [role, location, resource] = ["role", "location", "resource"].map((name) => textInput(name));
  const allowLoss = h("input", { type: "checkbox", name: "allow-loss", value: "true" });
  const result = region("Result");
  // Messages name the command's flags, so each field shows its own.
  const flag = (name) => h("code", {}, `--${name}`);
  const form = h("form", { class: "card stack" },
    field("Configuration", text),
    h("div", { class: "fields thirds" },
      field("From", from, flag("from")), field("To", to, flag("to")), field("Format", format, flag("format")),
      field("Role", role, flag("role")), field("Location", location, flag("location")), field("Resource", resource, "of several")),
    h("div", { class: "toolbar" }, h("label", { class: "check" }, allowLoss, "Write what the target can do ", h("span", { class: "hint" }, flag("allow-loss"))),
      h("button", { class: "primary", "aria-keyshortcuts": "Control+Enter" }, "Convert")));
  let known, converting;

  const formatsOf = (dialect) => known.dialects.find(({ name }) => name === dialect).formats;
  function offerFormats(wanted) {
    const formats = formatsOf(to.value);
    show(format, options(Object.fromEntries(formats.map((name) => [name, formatNames[name]]))));
    format.value = formats.includes(wanted) ? wanted : formats[0];
  }

  // A result that no longer belongs to the form could be copied by mistake.
  function reset() {
    converting?.abort();
    show(result, h("p", { class: "blank muted" }, "The result appears here. Nothing is stored, and no bucket is changed."));
  }

  async function convert(values) {
    reset();
    go(href("convert", values), { replace: true });
    const body = new Blob([text.value]);
    const { signal } = (converting = new AbortController());
    show(result, waiting());
    try {
      if (known && body.size > known.maxBytes) {
        throw new Refusal(413, { error: `the text is larger than ${known.maxBytes / 2 ** 20} MiB; use replgate convert` });
      }
      const report = await call("convert", values, signal, body);
      show(result, reportOn(report));
      announce(report.error ?? `Converted: ${report.outcome}`);
    } catch (error) {
      if (signal.aborted) return;
      if (!(error instanceof Refusal)) throw error;
      show(result, refusalNotice(error), error.faults.length > 0 && h("div", { class: "card" },
        folded(error.faults.map((fault) => [fault.line && h("b", {}, `Line ${fault.line}: `), visible(fault.message)]), "faults", 10)));
      announce(error.message);
    }
    result.firstChild.scrollIntoView({ block: "nearest" });
  }

  reset();
  to.addEventListener("change", () => offerFormats(format.value));
  form.addEventListener("input", reset);
  form.addEventListener("keydown", (event) => event.key === "Enter" && (event.ctrlKey || event.metaKey) && form.requestSubmit());
  return {
    title: "Convert",
    section: "convert",
    node: h("div", { class: "stack" }, heading("Convert"), h("div", { class: "pair" }, onSubmit(form, convert), result)),
    async load(params, signal) {
      if (!known) {
        known = await call("formats", {}, signal);
        const names = Object.fromEntries(known.dialects.map(({ name }) => [name, dialectNames[name] ?? name]));
        show(from, options({ "": "Detect", ...names }));
        show(to, options(names));
        offerFormats();
      }
      // An address without options leaves the form as it was.
      if (!known.dialects.some(({ name }) => name === params.to)) return;
      const filled = () => String(new URLSearchParams(new FormData(form)));
      const before = filled();
      for (const control of [from, to, role, location, resource]) setValue(control, params[control.name]);
      offerFormats(params.format);
      allowLoss.checked = params["allow-loss"] === "true";
      if (filled() !== before) reset();
    },
  };
}

function reportOn(report) {
  const [health, word, meaning] = outcomes[report.outcome];
  return [
    report.error ? notice("bad", sentence(report.error)) : h("p", { class: "outcome" }, badge(health, word), " ", meaning),
    report.losses.length > 0 && h("div", { class: "card" }, folded(report.losses.map(lossText), "losses")),
    report.notes.length > 0 && h("div", { class: "card" }, noteList(report.notes)),
    report.output && listing(`${dialectNames[report.to]} as ${formatNames[report.format]}, from ${dialectNames[report.from]}`, report.output),
  ];
}

function lossText({ rule, cause, effect, remedy, event, example, destination }) {
  const tags = (example.tags ?? []).map((tag) => literal(`${tag.key}=${tag.value}`));
  return h("span", { class: "note" }, h("span", { class: "tag loss" }, "Loss"), h("div", {},
    h("p", {}, sentence(`${rule}: ${cause}, so ${effect}`)),
    h("p", { class: "example" }, `To see it, try ${eventNames[event]} `, literal(example.key), tags.length > 0 && [" tagged ", joined(tags, " and ")],
      ", and look at ", bucketName(destination.location, destination.bucket), "."),
    h("p", { class: "muted" }, sentence(remedy))));
}
