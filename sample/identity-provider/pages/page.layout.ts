import { html, type Html } from './html.template.js';

/** `script` names a file in public/. */
export function page(title: string, content: Html, script?: string): string {
  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>${title}</title>
        <link rel="icon" href="/assets/icon.svg" />
        <link rel="stylesheet" href="/assets/page.css" />
        <script src="/assets/once.js"></script>
        ${script && html`<script type="module" src="/assets/${script}"></script>`}
      </head>
      <body>
        <main>
          <img src="/assets/icon.svg" alt="" width="40" height="40" />
          <h1>${title}</h1>
          ${content}
        </main>
      </body>
    </html>`.markup;
}

export function problemPage(explanation: string, wayOut?: Html): string {
  return page(
    'You cannot be signed in',
    html`<p role="alert">${explanation}</p>
      ${wayOut}`,
  );
}
