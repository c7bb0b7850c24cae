// All that a view shows follows from the address: #/PATH?PARAMS.

// withQuery leaves out empty values, and repeats a name for each item of a list.
export function withQuery(path, params = {}) {
  const pairs = Object.entries(params).flatMap(([name, values]) => [values].flat().filter(Boolean).map((value) => [name, value]));
  return pairs.length ? `${path}?${new URLSearchParams(pairs)}` : path;
}

export function href(path, params) {
  return withQuery(`#/${path}`, params);
}

export function bucketPath(backend, bucket) {
  return `buckets/${encodeURIComponent(backend)}/${encodeURIComponent(bucket)}`;
}

export function currentRoute() {
  const [, path, query] = /^#?\/?([^?]*)\??(.*)$/s.exec(location.hash);
  return { path, params: Object.fromEntries(new URLSearchParams(query)) };
}

// hrefWith is the present address with some parameters changed. Any change starts at the first page.
export function hrefWith(changes) {
  const { path, params } = currentRoute();
  return href(path, { ...params, page: "", ...changes });
}

// go shows an address, even the present one. With replace, Back skips the present one.
export function go(address, { replace = false } = {}) {
  if (replace || address === location.hash) history.replaceState(history.state, "", address);
  else history.pushState(null, "", address);
  dispatchEvent(new HashChangeEvent("hashchange"));
}
