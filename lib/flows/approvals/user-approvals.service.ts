import { randomBytes } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { AssertionCeremony } from '../../ceremony/assertion.ceremony.js';
import { parseInput } from '../../input/parse-input.js';
import type { PasskeyRequestChallenge } from '../../model/challenge.types.js';
import type { PasskeyRequest } from '../../model/http.types.js';
import { PasskeyException } from '../../model/passkey.exception.js';
import { SessionReader } from '../../sessions/session-reader.js';
import { ApprovalStore, type Approval } from '../../storage/approval.store.js';
import { CredentialStore } from '../../storage/credential.store.js';
import type { Owner } from '../../storage/keys.js';
import { challengeOf, NONCE_BYTES, toApproval } from './approval-content.js';
import { ApprovalLifecycle, notPending } from './approval-lifecycle.js';
import type { PasskeyApproval } from './approval.types.js';
import { WaitDto } from './approvals.dto.js';

interface Flow {
  approvalId: string;
  nonce: string;
}

/** The signed-in user's own approvals, for a controller of your own. Each call checks the session. */
@Injectable()
export class PasskeyApprovalsService {
  /** @internal */
  constructor(
    private readonly reader: SessionReader,
    private readonly assertion: AssertionCeremony,
    private readonly lifecycle: ApprovalLifecycle,
    private readonly approvals: ApprovalStore,
    private readonly credentials: CredentialStore,
  ) {}

  async listPending(request: PasskeyRequest): Promise<PasskeyApproval[]> {
    return (await this.approvals.listPending(await this.reader.require(request))).map(toApproval);
  }

  /** With `waitMs` in `query`, waits that long for a decision. */
  async get(id: string, query: unknown, request: PasskeyRequest): Promise<PasskeyApproval> {
    const owner = await this.reader.require(request);
    const { waitMs } = parseInput(WaitDto, query);
    return toApproval(
      await this.lifecycle.wait(owner, id, waitMs, () => request.socket?.destroyed === true),
    );
  }

  async beginConfirm(id: string, request: PasskeyRequest): Promise<PasskeyRequestChallenge> {
    const approval = await this.pending(await this.reader.require(request), id);
    const nonce = randomBytes(NONCE_BYTES);
    const flow: Flow = { approvalId: id, nonce: nonce.toString('base64url') };
    return this.assertion.begin('approval', request, {
      owner: approval,
      allow: (await this.credentials.list(approval)).filter(({ usage }) => usage === 'passkey'),
      challenge: challengeOf(nonce, approval.content),
      flow,
    });
  }

  async confirm(id: string, body: unknown, request: PasskeyRequest): Promise<PasskeyApproval> {
    const { session } = await this.reader.require(request);
    const approval = await this.pending(session, id);
    const assertion = await this.assertion.finish('approval', request, body, {
      owner: approval,
      usages: ['passkey'],
      check: async (_, { approvalId, nonce }: Flow) => {
        if (approvalId !== id) throw new PasskeyException('ceremony_invalid');
        return nonce;
      },
    });
    const { checked: nonce, rpId, origin, topOrigin } = assertion;
    const { publicKey, credentialId, tenant, userId } = assertion.credential;
    const { clientDataJSON, authenticatorData, signature } = assertion.input.credential.response;
    const decided = await this.lifecycle.approve(
      approval,
      { session, request },
      assertion.credential,
      {
        version: 1,
        content: JSON.parse(approval.content),
        nonce,
        rpId,
        origin,
        topOrigin,
        clientDataJSON,
        authenticatorData,
        signature,
        publicKey,
        recorded: { approvalId: id, tenant, userId, credentialId, at: new Date().toISOString() },
      },
    );
    return toApproval(decided);
  }

  /** Also takes back a confirmation that has not been used. */
  async deny(id: string, request: PasskeyRequest): Promise<PasskeyApproval> {
    const approval = await this.lifecycle.get(await this.reader.require(request), id);
    return toApproval(await this.lifecycle.deny(approval, request));
  }

  private async pending(owner: Owner, id: string): Promise<Approval> {
    const approval = await this.lifecycle.get(owner, id);
    if (approval.status === 'pending') return approval;
    throw notPending(approval);
  }
}
