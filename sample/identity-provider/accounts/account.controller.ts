import { Controller, Get, Req } from '@nestjs/common';
import type { Request } from 'express';
import { html } from '../pages/html.template.js';
import { page } from '../pages/page.layout.js';
import { SessionLookup } from './session.lookup.js';
import { signInForms } from './sign-in.forms.js';

/** Where users answer backchannel requests, manage their passkeys and sign out. */
@Controller()
export class AccountController {
  constructor(private readonly sessions: SessionLookup) {}

  @Get()
  async show(@Req() request: Request): Promise<string> {
    const signedIn = await this.sessions.find(request);
    if (!signedIn) {
      return page('Sign in', html`<div data-user="">${signInForms()}</div>`, 'account.js');
    }
    const content = html`<p data-user="${signedIn.user.id}">
        Signed in as <strong>${signedIn.user.username}</strong>.
      </p>
      <h2>Sign-in requests</h2>
      <passkey-approvals></passkey-approvals>
      <h2>Passkeys</h2>
      <passkey-manager></passkey-manager>
      <button id="sign-out" class="quiet">Sign out</button>
      <p id="problem" role="alert"></p>`;
    return page('Your account', content, 'account.js');
  }
}
