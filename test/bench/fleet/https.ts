// One robot's own HTTPS connection. `fetch` would share a few among all, and spare the server their handshakes.

export type Https = ReturnType<typeof httpsClient>;

type Answer = { status: number; body: Buffer; zipped: boolean; headerBytes: number };

/** One request at a time. As with the real agent, the connection stays until the server closes it. */
export function httpsClient(port: number, tls: Bun.TLSOptions) {
  let socket: Bun.Socket | undefined;
  let waiting: PromiseWithResolvers<Answer> | undefined;
  let unread = Buffer.alloc(0);

  function take(chunk: Buffer) {
    unread = Buffer.concat([unread, chunk]);
    const start = unread.indexOf("\r\n\r\n") + 4;
    if (start < 4) return;
    const head = unread.toString("latin1", 0, start);
    const length = /^content-length: (\d+)/im.exec(head)?.[1];
    if (length === undefined) return waiting.reject(new Error(`an answer with no length:\n${head}`));
    if (unread.length < start + Number(length)) return;
    const zipped = /^content-encoding: gzip/im.test(head);
    waiting.resolve({ status: Number(head.slice(9, 12)), body: unread.subarray(start), zipped, headerBytes: start });
    unread = Buffer.alloc(0);
    if (/^connection: close/im.test(head)) close();
  }

  function close() {
    const closing = socket;
    socket = undefined;
    closing?.end();
  }

  async function open(request: string) {
    unread = Buffer.alloc(0);
    socket = await Bun.connect({
      hostname: "127.0.0.1",
      port,
      tls,
      socket: {
        handshake: (opened, _done, cause) => void (cause ? opened.end() : opened.write(request)),
        data: (_socket, chunk) => take(chunk),
        close(closed) {
          if (closed !== socket) return;
          socket = undefined;
          waiting.reject(new Error("the server closed the connection"));
        },
      },
    });
  }

  async function post(path: string, token: string, body: string) {
    const head = [
      `POST ${path} HTTP/1.1`,
      `Host: 127.0.0.1:${port}`,
      `Authorization: Bearer ${token}`,
      "Content-Type: application/json",
      "Accept-Encoding: gzip",
      `Content-Length: ${body.length}\r\n\r\n`,
    ].join("\r\n");
    waiting = Promise.withResolvers();
    if (socket) socket.write(head + body);
    else open(head + body).catch(waiting.reject);
    const answer = await waiting.promise;
    return { ...answer, headerBytes: answer.headerBytes + head.length };
  }

  return { post, close };
}
