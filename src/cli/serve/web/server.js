// Talks to Tidewise. The page's base address holds the token, so each request carries it.

import { element } from "./dom.js";

const MAX_UPLOAD = 64 << 20;

/** Something that the planner can put right. */
export class Refusal extends Error {
  constructor({ message, help }) {
    super(message);
    this.help = help;
  }
}

async function send(path, options) {
  const response = await fetch(`api/${path}`, options);
  if (response.ok) return response;
  const isJson = response.headers.get("content-type") === "application/json";
  throw new Refusal(isJson ? await response.json() : { message: await response.text() });
}

export const ask = async (path, query = {}) => (await send(`${path}?${new URLSearchParams(query)}`)).json();

let [revision, listener] = [0, null];

function take(state) {
  if (state.revision <= revision) return;
  revision = state.revision;
  listener(state);
}

/** Asks for one of the server's actions, and shows the state that comes of it. */
export async function act(action, details = {}) {
  const [headers, body] = [{ "content-type": "application/json" }, JSON.stringify({ action, ...details })];
  take(await (await send("act", { method: "POST", headers, body })).json());
}

export const change = (type, details = {}, now = null) => act("change", { change: { type, ...details }, now });

export async function upload(file) {
  if (file.size > MAX_UPLOAD) throw new Refusal({ message: "the file is larger than the limit of 64 MiB" });
  take(await (await send(`upload?${new URLSearchParams({ name: file.name })}`, { method: "POST", body: file })).json());
}

export async function download(extension, name) {
  const href = URL.createObjectURL(await (await send(`export/${extension}`)).blob());
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

export const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** Calls `show` with each new state, for as long as the page is open. */
export async function follow(show) {
  listener = show;
  for (;;) {
    const state = await ask("state", { after: revision }).catch(() => null);
    element("offline").hidden = Boolean(state);
    if (state) take(state);
    await pause(state ? 100 : 3000);
  }
}
