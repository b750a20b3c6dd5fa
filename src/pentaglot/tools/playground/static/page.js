// Small helpers for the page's elements and its storage.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function button(label, onclick, properties = {}) {
  return element("button", { type: "button", onclick, ...properties }, label);
}

/** As an image, in which nothing can run. */
export function picture(svg, alt) {
  const src = `data:image/svg+xml;charset=utf-8,${encodeURIComponent(svg)}`;
  const className = svg.includes("prefers-color-scheme") ? "" : "paper";
  return element("img", { src, className, alt, decoding: "sync" });
}

/** A line under the editor, which stays until another program is opened. */
export function notify(...parts) {
  byId("notice").replaceChildren(...parts);
}

// The browser's storage may be off or full, and then what it would hold lasts until a reload.

export function remember(key, value) {
  try {
    if (value === undefined) localStorage.removeItem(key);
    else localStorage.setItem(key, JSON.stringify(value));
  } catch {}
}

export function recall(key) {
  try {
    return JSON.parse(localStorage.getItem(key)) ?? undefined;
  } catch {}
}

export function recallAll(prefix) {
  try {
    const keys = Object.keys(localStorage).filter((key) => key.startsWith(prefix));
    return keys.map(recall).filter(Boolean);
  } catch {
    return [];
  }
}
