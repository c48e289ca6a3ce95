// Talks to the studio, and holds what it last said.

export const app = { state: null, overview: null, model: null, screen: null };

let toastTimer;

export function tell(text) {
  const toast = document.getElementById("toast");
  toast.textContent = text[0].toUpperCase() + text.slice(1);
  toast.hidden = false;
  toast.onclick = () => (toast.hidden = true);
  clearTimeout(toastTimer);
  toastTimer = setTimeout(toast.onclick, 4000 + 60 * text.length);
}

async function checked(request) {
  const reply = await request.catch(() => {
    throw new Error("the studio can't be reached, so nothing was done: start it again");
  });
  if (reply.ok) return reply;
  const { error } = await reply.json().catch(() => ({ error: reply.statusText }));
  throw Object.assign(new Error(error), { status: reply.status });
}

export async function get(path, query = {}) {
  return (await checked(fetch(`api/${path}?${new URLSearchParams(query)}`))).json();
}

export function send(path, body = {}) {
  const headers = { "Content-Type": "application/json" };
  return checked(fetch(`api/${path}`, { method: "POST", headers, body: JSON.stringify(body) }));
}

export async function post(path, body) {
  const answer = await (await send(path, body)).json();
  if (answer.remark) tell(answer.remark);
  await sync();
  return answer;
}

let turn = Promise.resolve();

// One at a time, so that an older answer never replaces a newer one.
export function sync() {
  return (turn = turn.then(fetchState, fetchState));
}

async function fetchState() {
  const state = await get("state").catch(() => null);
  document.getElementById("offline").hidden = state !== null;
  if (!state) return;
  const hasChanged = state.version !== app.state?.version;
  if (hasChanged) app.overview = await get("overview");
  app.state = state;
  dispatchEvent(new CustomEvent("state", { detail: { hasChanged } }));
}
