import {
  BinaryField,
  ChoiceField,
  DeliveryField,
  NestedField,
  OpaqueField,
  TextField,
  TransportsField,
} from '../input/fields.js';
import { IsOptional } from '../input/packages.cjs';
import type { PasskeyDelivery } from '../model/answer.types.js';
import { LIMITS } from '../model/limits.js';

// Only what we read is listed. Extension results are never read: they can hold PRF output.

class CredentialDto {
  @BinaryField(LIMITS.credentialId) id!: string;
  @BinaryField(LIMITS.credentialId) @IsOptional() rawId?: string;
  @ChoiceField(['public-key']) type?: 'public-key';
}

class AttestationResponseDto {
  @BinaryField(LIMITS.clientDataJSON) clientDataJSON!: string;
  @BinaryField(LIMITS.attestationObject) attestationObject!: string;
  @TransportsField() transports!: string[];
}

class AssertionResponseDto {
  @BinaryField(LIMITS.clientDataJSON) clientDataJSON!: string;
  @BinaryField(LIMITS.authenticatorData) authenticatorData!: string;
  @BinaryField(LIMITS.signature) signature!: string;
  @BinaryField(LIMITS.userHandle) @IsOptional() userHandle?: string;
}

export class CreatedCredentialDto extends CredentialDto {
  @NestedField(AttestationResponseDto) response!: AttestationResponseDto;
}

export class AssertedCredentialDto extends CredentialDto {
  @NestedField(AssertionResponseDto) response!: AssertionResponseDto;
}

export class FinishCreationDto {
  @OpaqueField(LIMITS.ceremony) ceremony!: string;
  @NestedField(CreatedCredentialDto) credential!: CreatedCredentialDto;
  @TextField(LIMITS.passkeyName) @IsOptional() name?: string;
  @TextField(LIMITS.passkeyName) @IsOptional() deviceName?: string;
  @DeliveryField() delivery: PasskeyDelivery = 'cookie';
}

export class FinishAssertionDto {
  @OpaqueField(LIMITS.ceremony) ceremony!: string;
  @NestedField(AssertedCredentialDto) credential!: AssertedCredentialDto;
  @DeliveryField() delivery: PasskeyDelivery = 'cookie';
}
