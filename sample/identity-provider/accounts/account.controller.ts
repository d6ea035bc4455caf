import { Controller, Get, Req } from '@nestjs/common';
import type { Request } from 'express';
import { html } from '../pages/html.template.js';
import { page } from '../pages/page.layout.js';
import { SessionLookup } from './session.lookup.js';
import { SIGN_IN_FORMS } from './sign-in.forms.js';

/** Where users manage their passkeys and sign out. */
@Controller()
export class AccountController {
  constructor(private readonly sessions: SessionLookup) {}

  @Get()
  async show(@Req() request: Request): Promise<string> {
    const signedIn = await this.sessions.find(request);
    if (!signedIn) return page('Sign in', SIGN_IN_FORMS, 'account.js');
    const content = html`<p>Signed in as <strong>${signedIn.user.username}</strong>.</p>
      <passkey-manager></passkey-manager>
      <button id="sign-out" class="quiet">Sign out</button>
      <p id="problem" role="alert"></p>`;
    return page('Your passkeys', content, 'account.js');
  }
}
