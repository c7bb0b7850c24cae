// The frame around a bucket's views.

import { h } from "./dom.js";
import { bucketPath, href } from "./route.js";
import { bucketName, heading } from "./widgets.js";

const tabs = { "": "Rules", dialects: "Dialects", explain: "What happens to an object?", history: "History" };

export function bucketFrame({ backend, bucket }, current, ...content) {
  const address = (tab) => href(bucketPath(backend, bucket) + (tab && `/${tab}`));
  return {
    title: `${tabs[current]} · ${backend}/${bucket}`,
    section: "flows",
    node: h("div", { class: "stack" },
      heading(bucketName(backend, bucket)),
      h("nav", { class: "tabs", "aria-label": "Views of this bucket" },
        Object.entries(tabs).map(([tab, name]) => h("a", { href: address(tab), "aria-current": tab === current && "page" }, name))),
      content),
  };
}
