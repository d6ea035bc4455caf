import { Controller, Get, Post, Req, Res, UseFilters } from '@nestjs/common';
import type { Request, Response } from 'express';
import type { PasskeySession } from 'nestjs-passkeys';
import Provider, { type Interaction } from 'oidc-provider';
import { SessionLookup } from '../accounts/session.lookup.js';
import { nameOf } from './clients.config.js';
import { ExpiredSignInFilter } from './expired-sign-in.filter.js';
import { signInPage, signInUrl } from './sign-in.page.js';
import { isRecentEnough, mustChoose } from './sign-in.policy.js';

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
    const current = await this.usableSession(request, interaction);
    if (current && !mustChoose(current.session.authenticatedAt, interaction)) {
      return this.finish(request, response, interaction, current.session);
    }
    const client = await this.provider.Client.find(String(interaction.params.client_id));
    response.send(signInPage(interaction, client ? nameOf(client) : '', current?.user));
  }

  /** The user chose the account that is signed in already. */
  @Post('continue')
  async keepAccount(@Req() request: Request, @Res() response: Response): Promise<void> {
    const interaction = await this.provider.interactionDetails(request, response);
    const current = await this.usableSession(request, interaction);
    // Another tab may have signed in someone else than the button named.
    if (!current || current.user.id !== request.body?.user) {
      return response.redirect(303, signInUrl(interaction));
    }
    await this.finish(request, response, interaction, current.session);
  }

  @Get('cancel')
  async cancel(@Req() request: Request, @Res() response: Response): Promise<void> {
    const result = { error: 'access_denied', error_description: 'The user cancelled.' };
    await this.provider.interactionFinished(request, response, result);
  }

  private async usableSession(request: Request, interaction: Interaction) {
    const found = await this.sessions.find(request);
    return found && isRecentEnough(found.session.authenticatedAt, interaction) ? found : undefined;
  }

  private async finish(
    request: Request,
    response: Response,
    interaction: Interaction,
    session: PasskeySession,
  ): Promise<void> {
    await this.forgetOtherAccount(interaction, session);
    const login = {
      accountId: session.userId,
      ts: Math.floor(session.authenticatedAt.getTime() / 1000),
      // RFC 8176: proof of possession of a key; and a second factor, its PIN or biometric.
      amr: session.userVerified ? ['pop', 'mfa'] : ['pop'],
    };
    await this.provider.interactionFinished(request, response, { login });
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
