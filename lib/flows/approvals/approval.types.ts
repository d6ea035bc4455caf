import type { ExecutionContext } from '@nestjs/common';
import type { PasskeyRequest } from '../../model/http.types.js';

/** What the user is shown, and signs. */
export interface PasskeyApprovalContent {
  /** One line, of at most 200 characters. */
  title: string;
  /** At most 2,000 characters. */
  description?: string | null;
  /** JSON with everything that the action depends on. What is left out can be changed afterwards. */
  data: unknown;
}

/** A provider for `@RequireApproval()`, where the rule needs your services. */
export interface PasskeyApprovalRule {
  /** What to approve, or `null` if this request needs no approval. */
  approvalFor(
    request: PasskeyRequest,
    context: ExecutionContext,
  ): PasskeyApprovalContent | null | Promise<PasskeyApprovalContent | null>;
}

export interface PasskeyApproval {
  id: string;
  title: string;
  description: string | null;
  data: unknown;
  status: 'pending' | 'approved' | 'denied' | 'expired' | 'used';
  /** The approval must be both confirmed and used by then. */
  expiresAt: Date;
}

/** Plain JSON, to be archived as it is. Binary values are base64url. */
export interface PasskeyApprovalEvidence {
  version: 1;
  /** The signature covers these. */
  content: PasskeyApprovalContent;
  nonce: string;
  rpId: string;
  origin: string;
  topOrigin?: string;
  clientDataJSON: string;
  authenticatorData: string;
  signature: string;
  /** COSE. */
  publicKey: string;
  /** The server's own record. The signature does not cover it. */
  recorded: {
    approvalId: string;
    tenant: string;
    userId: string;
    credentialId: string;
    at: string;
  };
}
