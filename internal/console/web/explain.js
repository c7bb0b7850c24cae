import { call } from "./api.js";
import { bucketFrame } from "./bucket.js";
import { announce, h, show } from "./dom.js";
import { badge, healths } from "./health.js";
import { bucketPath, go, hrefWith } from "./route.js";
import { bucketName, empty, field, folded, literal, notice, onSubmit, options, region, setValue, textInput, waiting } from "./widgets.js";
import { carriers, count, events, place, sentence } from "./words.js";

export function explainView(at) {
  const key = textInput("key", "photos/2024/cat.jpg");
  const tags = h("textarea", { name: "tags", rows: 1, placeholder: "env=prod", spellcheck: "false" });
  const event = h("select", { name: "event" }, options(events));
  const result = region("What happens");
  key.required = true;
  const form = h("form", { class: "card fields" },
    field("Key", key), field("Tags", tags, "key=value, one on each line"), field("Event", event), h("button", { class: "primary" }, "Explain"));
  return {
    ...bucketFrame(at, "explain", onSubmit(form, (values) => go(hrefWith(values))), result),
    sync(params) {
      setValue(key, params.key);
      setValue(tags, params.tags);
      setValue(event, params.event ?? "put");
    },
    async load(params, signal) {
      if (!params.key) {
        show(result, h("p", { class: "muted" }, "Give any key. The object needn't exist, and nothing is read from it or written."));
        return;
      }
      show(result, waiting());
      const asked = { key: params.key, tag: params.tags?.split(/\r?\n/), event: params.event ?? "put" };
      const { fates } = await call(`${bucketPath(at.backend, at.bucket)}/explain`, asked, signal);
      const done = asked.event.startsWith("delete") ? "repeated at" : "copied to";
      const acting = fates.filter((fate) => fate.repeated).length;
      const verdict = `${done} ${acting > 0 ? count(acting, "destination") : "no destination"}`;
      show(result,
        h("h2", {}, { delete: "A delete of ", "delete-version": "A delete of a version of " }[asked.event], literal(asked.key), ` is ${verdict}`),
        fates.length > 0 ? h("div", { class: "card fates" }, folded(fates.map((fate) => fateText(fate, done)), "destinations", 20))
          : empty("This bucket has no replication rules"));
      announce(`It is ${verdict}`);
    },
  };
}

function fateText(fate, done) {
  const verdict = fate.repeated ? badge("flowing", done.replace(/^./, (c) => c.toUpperCase())) : badge(fate.asked ? "failing" : "stopped", `Not ${done}`);
  const rule = fate.rule ? ["rule ", literal(fate.rule)] : "a rule without an ID";
  const trouble = fate.repeated && fate.flow && !["flowing", "unknown"].includes(fate.flow.health);
  return h("div", { class: "fate", "data-key": place(fate.to) },
    h("h3", {}, verdict, " ", bucketName(fate.to.location, fate.to.bucket)),
    fate.repeated && h("p", {}, "By ", rule, `. ${carriers[fate.carrier]} carries it out.`),
    fate.asked && !fate.repeated && h("p", {}, "Although ", rule, " asks for it, nobody carries it out."),
    fate.reasons.map((reason) => h("p", { class: "muted" }, sentence(reason))),
    fate.warning && notice("warn", sentence(fate.warning)),
    trouble && notice("warn", `This flow is ${healths[fate.flow.health].word.toLowerCase()} at present.`, fate.flow.reason && sentence(fate.flow.reason)));
}
