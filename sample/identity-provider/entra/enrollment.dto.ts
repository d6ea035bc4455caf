import { IsBoolean, IsOptional, IsUUID, Length } from 'class-validator';

export class EnrollmentDto {
  @IsUUID('loose') tid!: string;
  @IsUUID('loose') oid!: string;
  /** Shown on our pages and by the authenticator. */
  @Length(1, 255) name!: string;
  /** For a lost key: the old keys go when the new one is stored. */
  @IsBoolean() @IsOptional() replace?: boolean;
}
