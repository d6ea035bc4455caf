import { AddressField, UsernameField } from '../../input/fields.js';

export class SignUpMailDto {
  @AddressField() username!: string;
}

export class RecoveryMailDto {
  @UsernameField() username!: string;
}

export class ChangeAddressDto {
  @AddressField() address!: string;
}
