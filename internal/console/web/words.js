// Numbers, times and names as people read them.

export function number(n) {
  return n.toLocaleString("en");
}

export function count(n, one, many = `${one}s`) {
  return `${number(n)} ${n === 1 ? one : many}`;
}

export function duration(seconds) {
  const s = Math.max(0, Math.round(seconds));
  const two = (large, largeUnit, small, smallUnit) => `${Math.floor(large)} ${largeUnit}${small >= 1 ? ` ${Math.floor(small)} ${smallUnit}` : ""}`;
  if (s < 60) return `${s} s`;
  if (s < 3600) return two(s / 60, "min", s % 60, "s");
  if (s < 86400) return two(s / 3600, "h", (s % 3600) / 60, "min");
  return two(s / 86400, "d", (s % 86400) / 3600, "h");
}

// age counts from the gateway's now, as the browser's clock may be wrong.
export function age(time, now) {
  return duration((Date.parse(now) - Date.parse(time)) / 1000);
}

export function moment(time) {
  return new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "medium" });
}

export function clock(time) {
  return new Date(time).toLocaleTimeString();
}

// visible spells out the characters that can't be seen, or that would reorder the text around them.
export function visible(text) {
  return text.replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, (char) => `\\u{${char.codePointAt(0).toString(16)}}`);
}

// sentence makes one of a message that was written for a terminal.
export function sentence(message) {
  const text = visible(message.trim());
  return text.replace(/^[a-z](?=[a-z']*[ :])/, (first) => first.toUpperCase()) + (/[.?…]$/.test(text) ? "" : ".");
}

export function place(to) {
  return [to.location, to.bucket].filter(Boolean).join("/");
}

export const carriers = { backend: "The backend", mover: "The gateway's mover", nobody: "Nobody" };

export const dialectNames = {
  s3: "AWS S3", ionos: "IONOS", zenko: "Zenko", obs: "Huawei OBS", "obs-compatible": "Huawei OBS, S3-compatible",
  oss: "Alibaba OSS", minio: "MinIO", canonical: "replgate's own (canonical)",
};

export const events = {
  put: "A new version is written", existing: "It is older than the rule",
  delete: "It is deleted (a delete marker)", "delete-version": "A version is deleted for good",
};
