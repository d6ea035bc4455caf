const WORKER = '/push-worker.js';

// Under Trusted Types, a worker's URL must come from a policy. This one knows a single URL.
const policy = window.trustedTypes?.createPolicy('push-worker', { createScriptURL: () => WORKER });

/** Asks for permission, and gives the subscription to send to the server. */
export async function subscribe(applicationServerKey) {
  if (!window.PushManager) throw new Error('This browser cannot receive notifications.');
  await navigator.serviceWorker.register(policy?.createScriptURL(WORKER) ?? WORKER);
  const { pushManager } = await navigator.serviceWorker.ready;
  // A subscription that was made for another server key would be in the way.
  await unsubscribe();
  return pushManager.subscribe({ userVisibleOnly: true, applicationServerKey });
}

/** The server finds out at its next message, which the push service refuses. */
export async function unsubscribe() {
  const registration = await navigator.serviceWorker?.getRegistration();
  await (await registration?.pushManager?.getSubscription())?.unsubscribe();
}

export function onPush(listener) {
  new BroadcastChannel('approvals').onmessage = listener;
}
