import { Controller, Get, Req, Res, UseFilters } from '@nestjs/common';
import type { Request, Response } from 'express';
import type { PasskeySession } from 'nestjs-passkeys';
import Provider, { type Interaction } from 'oidc-provider';
import { SessionLookup } from '../accounts/session.lookup.js';
import { SIGN_IN_FORMS } from '../accounts/sign-in.forms.js';
import { html } from '../pages/html.template.js';
import { page } from '../pages/page.layout.js';
import { ExpiredSignInFilter } from './expired-sign-in.filter.js';
import { isRecentEnough } from './sign-in.policy.js';

/** oidc-provider's login. A cookie for this very path ties each request to the browser that began it. */
@Controller('sign-in/:uid')
@UseFilters(ExpiredSignInFilter)
export class SignInController {
  constructor(
    private readonly provider: Provider,
    private readonly sessions: SessionLookup,
  ) {}

  /** Shows the forms. They reload the page once the user is signed in, and then it goes on. */
  @Get()
  async signIn(@Req() request: Request, @Res() response: Response): Promise<void> {
    const interaction = await this.provider.interactionDetails(request, response);
    const { session } = (await this.sessions.find(request)) ?? {};
    if (!session || !isRecentEnough(session.authenticatedAt, interaction)) {
      response.send(await this.formsFor(interaction));
      return;
    }
    await this.forgetOtherAccount(interaction, session);
    const login = {
      accountId: session.userId,
      ts: Math.floor(session.authenticatedAt.getTime() / 1000),
      // RFC 8176: proof of possession of a key; and a second factor, its PIN or biometric.
      amr: session.userVerified ? ['pop', 'mfa'] : ['pop'],
    };
    await this.provider.interactionFinished(request, response, { login });
  }

  @Get('cancel')
  async cancel(@Req() request: Request, @Res() response: Response): Promise<void> {
    const result = { error: 'access_denied', error_description: 'The user cancelled.' };
    await this.provider.interactionFinished(request, response, result);
  }

  private async formsFor({ uid, params }: Interaction): Promise<string> {
    const client = await this.provider.Client.find(String(params.client_id));
    const app = client?.clientName ?? client?.clientId;
    const content = html`<p>to continue to <strong>${app}</strong></p>
      ${SIGN_IN_FORMS}
      <a class="quiet" href="/sign-in/${uid}/cancel">Cancel</a>`;
    return page('Sign in', content, 'account.js');
  }

  /** Someone else was signed in on this browser. Their session ends, and their tokens with it. */
  private async forgetOtherAccount(interaction: Interaction, { userId }: PasskeySession) {
    const earlier = interaction.session;
    if (!earlier || earlier.accountId === userId) return;
    await (await this.provider.Session.findByUid(earlier.uid))?.destroy();
    interaction.session = undefined;
    await interaction.persist();
  }
}
