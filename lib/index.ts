export { PasskeyModule } from './passkey.module.js';
export { PasskeyService } from './passkey.service.js';
export type { PasskeyControllers } from './passkey.controllers.js';
export type { PasskeyModuleAsyncOptions, PasskeyModuleOptions } from './passkey.module-options.js';

export { PasskeyRegistrationController } from './flows/registration/registration.controller.js';
export type { PasskeySignUpInput } from './flows/registration/registration.dto.js';
export { PasskeyRegistrationService } from './flows/registration/registration.service.js';

export { PasskeyAuthenticationController } from './flows/authentication/authentication.controller.js';
export {
  PasskeyAuthenticationService,
  type PasskeyVerified,
} from './flows/authentication/authentication.service.js';
export { PasskeyStrategy } from './flows/authentication/passkey.strategy.js';
export { PasskeySignInGuard } from './flows/authentication/sign-in.guard.js';

export { PasskeyReauthGuard, Reauthenticate } from './flows/reauthentication/reauth.guard.js';
export { PasskeyReauthenticationController } from './flows/reauthentication/reauthentication.controller.js';
export { PasskeyReauthenticationService } from './flows/reauthentication/reauthentication.service.js';

export { PasskeyCredentialsController } from './flows/credentials/credentials.controller.js';
export type { PasskeyAddInput } from './flows/credentials/credentials.dto.js';
export { PasskeyCredentialsService } from './flows/credentials/credentials.service.js';
export type { PasskeyImport } from './flows/credentials/import/import.dto.js';
export type { PasskeyImported } from './flows/credentials/import/importer.js';
export type { PasskeyPage } from './flows/credentials/passkey-search.js';

export { PasskeyEnrollmentController } from './flows/enrollment/enrollment.controller.js';
export { PasskeyEnrollmentService } from './flows/enrollment/enrollment.service.js';
export type { PasskeyEnrollmentOptions } from './flows/enrollment/enrollment.tokens.js';

export { PasskeySecondFactorController } from './flows/second-factor/second-factor.controller.js';
export {
  PasskeySecondFactorService,
  type PasskeySecondFactorVerified,
} from './flows/second-factor/second-factor.service.js';
export type { PasskeySecondFactorOptions } from './flows/second-factor/second-factor.tokens.js';

export { PasskeyRecoveryController } from './flows/recovery/recovery.controller.js';
export { PasskeyRecoveryModule } from './flows/recovery/recovery.module.js';
export type { PasskeyRecoveryOptions } from './flows/recovery/recovery.options.js';
export { PasskeyRecoveryService } from './flows/recovery/recovery.service.js';

export { PasskeyEmailController } from './flows/email/email.controller.js';
export { PasskeyEmailModule } from './flows/email/email.module.js';
export type { PasskeyEmailOptions } from './flows/email/email.options.js';
export type { PasskeyMail } from './flows/email/mail.types.js';

export { ApprovalId, RequireApproval } from './flows/approvals/approval.decorators.js';
export { PasskeyApprovalGuard } from './flows/approvals/approval.guard.js';
export type {
  PasskeyApproval,
  PasskeyApprovalContent,
  PasskeyApprovalEvidence,
  PasskeyApprovalRule,
} from './flows/approvals/approval.types.js';
export { PasskeyApprovalsController } from './flows/approvals/approvals.controller.js';
export { PasskeyApprovals } from './flows/approvals/server-approvals.service.js';
export { PasskeyApprovalsModule } from './flows/approvals/approvals.module.js';
export type { PasskeyApprovalsOptions } from './flows/approvals/approvals.options.js';
export { PasskeyApprovalsService } from './flows/approvals/user-approvals.service.js';
export { verifyApprovalEvidence } from './flows/approvals/verify-evidence.js';

export { PasskeyActivityModule } from './flows/activity/activity.module.js';
export { PasskeyActivity } from './flows/activity/server-activity.service.js';
export type {
  PasskeyActiveSession,
  PasskeyActivityEvent,
  PasskeyActivityPage,
} from './model/activity.types.js';

export {
  PasskeyUsers,
  type PasskeyEmail,
  type PasskeyEnrolled,
  type PasskeyNewUser,
} from './users/users.port.js';

export { PasskeyAuthGuard } from './sessions/auth.guard.js';
export { CurrentSession, CurrentUser } from './sessions/current.decorators.js';
export { PassportSessions, type PassportSessionsBase } from './sessions/passport-sessions.js';
export { PasskeySessionController } from './sessions/session.controller.js';
export { PasskeySessionService, type PasskeySessionAnswer } from './sessions/session.service.js';
export { PasskeySessionStrategy } from './sessions/session.strategy.js';
export { PasskeySessions, type PasskeySignIn } from './sessions/sessions.port.js';
export type {
  PasskeyIssuedSession,
  PasskeySession,
  PasskeySessionRecord,
  PasskeySessionsToEnd,
} from './model/session.types.js';

export type { PasskeyAttestationReason } from './model/attestation-refusal.js';
export type { PasskeyCreationChallenge, PasskeyRequestChallenge } from './model/challenge.types.js';
export { PASSKEY_ENTITIES, PASSKEY_MIGRATIONS } from './databases/typeorm/schema.js';
export { sqliteFile } from './databases/typeorm/sqlite-file.js';
export { PasskeyDatabase, type PasskeyStatement } from './storage/sql/database.port.js';

export type { PasskeyErrorCode } from './model/error-codes.js';
export { PasskeyException } from './model/passkey.exception.js';
export { PasskeyEvent, type PasskeyEvents } from './events/passkey.events.js';
export type {
  Passkey,
  PasskeyAttestation,
  PasskeyDelivery,
  PasskeySignals,
  PasskeySignedIn,
  PasskeySignInMethod,
  PasskeyToken,
  PasskeyUsage,
  PasskeyUser,
} from './model/answer.types.js';
export type { PasskeyHttp, PasskeyRequest, PasskeyResponse } from './model/http.types.js';
export { Public } from './host/calls/public.decorator.js';
export { PasskeyRateLimitGuard } from './rate-limit/rate-limit.guard.js';
export type { PasskeyAttestationOptions } from './options/attestation.options.js';
export type {
  PasskeyOptions,
  PasskeyOptionsFactory,
  PasskeyRelyingParty,
} from './options/options.types.js';
export type { PasskeyScope } from './model/scope.types.js';
