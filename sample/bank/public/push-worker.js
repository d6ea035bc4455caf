const openPages = new BroadcastChannel('approvals');

self.addEventListener('push', (event) => {
  const { approvalId } = event.data.json();
  openPages.postMessage(approvalId);
  // No amount and no payee: a lock screen shows this to anyone.
  const options = { body: 'A transfer is waiting for you.', tag: approvalId };
  event.waitUntil(self.registration.showNotification('Sample bank', options));
});

self.addEventListener('notificationclick', (event) => {
  event.notification.close();
  event.waitUntil(showBank());
});

async function showBank() {
  const [page] = await self.clients.matchAll({ type: 'window', includeUncontrolled: true });
  await (page ? page.focus() : self.clients.openWindow('/'));
}
