import { Injectable, NotFoundException, type OnModuleInit } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import { precedeCatchAlls } from '../../host/express-router.js';
import { RelyingParties } from '../../http/relying-parties.js';
import type { PasskeyRequest, PasskeyResponse } from '../../model/http.types.js';
import { Settings } from '../../options/settings.js';
import { appleAssociation, assetLinks, relatedOrigins } from './documents.js';

/**
 * Serves the files by which platforms learn that apps and other domains share our passkeys. They go
 * straight onto the HTTP server: a prefix, version, guard or interceptor would each break them.
 */
@Injectable()
export class WellKnownRoutes implements OnModuleInit {
  constructor(
    private readonly settings: Settings,
    private readonly relyingParties: RelyingParties,
    private readonly host: HttpAdapterHost,
  ) {}

  onModuleInit(): void {
    const { nativeApps, passkeyEndpoints, relyingParty } = this.settings;
    if (nativeApps.ios.length > 0)
      this.serve('apple-app-site-association', () => appleAssociation(nativeApps));
    if (nativeApps.android.length > 0) this.serve('assetlinks.json', () => assetLinks(nativeApps));
    if (passkeyEndpoints) this.serve('passkey-endpoints', () => passkeyEndpoints);
    if (typeof relyingParty === 'function' || relatedOrigins(relyingParty)) {
      this.serve('webauthn', async (request) =>
        relatedOrigins(await this.relyingParties.of(request)),
      );
    }
  }

  /** A route of the app's own at exactly this path wins, as those are all in place by now. */
  private serve(name: string, documentFor: (request: PasskeyRequest) => unknown): void {
    const adapter = this.host.httpAdapter;
    const url = `/.well-known/${name}`;
    if (!adapter || adapter.getInstance().hasRoute?.({ method: 'GET', url })) return;
    const handler = async (request: PasskeyRequest, response: PasskeyResponse) => {
      const document = await documentFor(request);
      if (!document) throw new NotFoundException();
      return adapter.reply(response, document, 200);
    };
    adapter.get(url, handler);
    precedeCatchAlls(adapter, (other) => other === handler);
  }
}
