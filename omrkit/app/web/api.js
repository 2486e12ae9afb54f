// Ask the server.

const TOKEN_KEY = "omrkit-token";
const given = new URLSearchParams(location.search).get("token") ?? "";

/** A server that was started again has a new token, which its new tab leaves for the old ones. */
function token() {
  try {
    return localStorage.getItem(TOKEN_KEY) ?? given;
  } catch {
    return given;
  }
}

try {
  localStorage.setItem(TOKEN_KEY, given);
} catch {
  // Where storage is forbidden, each tab keeps to its own token.
}

export class ServerError extends Error {
  /**
   * @param {string} message
   * @param {number} status 0 if the server did not answer.
   */
  constructor(message, status) {
    super(message);
    this.status = status;
  }

  /** Whether the request never reached a server that knows us. */
  get unheard() {
    return this.status === 0 || this.status === 401;
  }
}

/**
 * @param {string} path Under /api.
 * @param {string} [method]
 * @param {object | FormData} [body]
 */
export async function request(path, method = "GET", body = undefined) {
  const form = body instanceof FormData;
  const bearer = token();
  const headers = {
    Authorization: `Bearer ${bearer}`,
    ...(body && !form && { "Content-Type": "application/json" }),
  };
  const answer = await fetch(`/api${path}`, {
    method,
    headers,
    body: form ? body : JSON.stringify(body),
  }).catch(() => {
    throw new ServerError("The server has stopped. Start “omrkit serve” again.", 0);
  });
  if (!answer.ok) {
    const { detail } = await answer
      .json()
      .catch(() => ({ detail: `The server failed (${answer.status}).` }));
    throw new ServerError(detail, answer.status);
  }
  if (!location.search.includes(bearer))
    history.replaceState(null, "", `?token=${bearer}${location.hash}`);
  return answer;
}

/**
 * @param {Parameters<typeof request>} parameters
 * @returns {Promise<any>}
 */
export const ask = async (...parameters) => (await request(...parameters)).json();

/**
 * A picture's URL, which lasts until `signal` is aborted.
 * @param {string} path
 * @param {AbortSignal} signal
 */
export async function pictureUrl(path, signal) {
  const url = URL.createObjectURL(await (await request(path)).blob());
  signal.addEventListener("abort", () => URL.revokeObjectURL(url));
  return url;
}

/** @param {number} milliseconds */
export const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/**
 * Do something again and again while the tab is seen, until `signal` is aborted.
 * @param {() => Promise<unknown>} look
 * @param {(error: Error | undefined) => void} report It hears of each try.
 * @param {AbortSignal} signal
 */
export async function poll(look, report, signal, milliseconds = 700) {
  while (!signal.aborted) {
    if (!document.hidden) await look().then(() => report(undefined), report);
    await pause(milliseconds);
  }
}
