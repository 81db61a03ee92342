// Talks to hritfs. Every address is relative, so that the page works under any path.

export const escapePath = (path) => path.split("/").map(encodeURIComponent).join("/");

// An address of the page may hold a password, which fetch refuses.
export const locate = (address) => new URL(address, location.origin + location.pathname).href;

export async function request(address, options) {
  const response = await fetch(locate(address), options).catch((error) => {
    throw error.name === "AbortError" ? error : new Error("the station does not answer");
  });
  if (!response.ok) throw new Error((await response.text()).trim().slice(0, 400) || response.statusText);
  return response;
}

export const getJSON = async (address) => (await request(address)).json();

// Returns a function that runs work, or if that is under way, once more after it.
export function oneAtATime(work) {
  let running = false, again = false;
  return async () => {
    again = true;
    if (running) return;
    running = true;
    try {
      while (again) {
        again = false;
        await work();
      }
    } finally {
      running = false;
    }
  };
}

// Calls onStatus with each report, or with null when the station is lost, and
// onChange when the store changes. A hidden page lets go of its connection,
// since a browser has only six for each server.
export function listen(onStatus, onChange) {
  let events, retry;
  function connect() {
    events?.close();
    clearTimeout(retry);
    if (document.hidden) return;
    events = new EventSource(locate("events"));
    events.addEventListener("status", (event) => onStatus(JSON.parse(event.data)));
    events.addEventListener("change", onChange);
    events.onerror = () => {
      events.close();
      onStatus(null);
      retry = setTimeout(connect, 3000);
    };
  }
  document.addEventListener("visibilitychange", connect);
  connect();
}
