import { once } from 'node:events';
import { io } from 'socket.io-client';
import { WebSocket } from 'ws';

/**
 * Opens a socket of either kind. `send` resolves to the gateway's `answer` event or to its
 * `exception`, and the promise itself rejects if the connection is refused.
 */
export async function connect(kind, root, { headers = {}, path = '', ...options }: any = {}) {
  let deliver;
  let socket;
  if (kind === 'ws') {
    socket = new WebSocket(root.replace('http', 'ws') + path, { headers });
    socket.on('message', (frame) => deliver(JSON.parse(frame).data));
    await once(socket, 'open');
  } else {
    socket = io(root + path, {
      extraHeaders: headers,
      forceNew: true,
      reconnection: false,
      ...options,
    });
    socket.on('answer', (data) => deliver(data)).on('exception', (data) => deliver(data));
    await new Promise((resolve, reject) =>
      socket.on('connect', resolve).on('connect_error', reject),
    );
  }
  opened.push(socket);
  return {
    socket,
    send: (event, data?) =>
      new Promise<any>((resolve) => {
        deliver = resolve;
        if (kind === 'ws') socket.send(JSON.stringify({ event, data }));
        else socket.emit(event, data);
      }),
  };
}

export const answer = (data = {}) => ({ event: 'answer', data });

const opened = [];
afterEach(() => opened.splice(0).forEach((socket) => socket.close()));
