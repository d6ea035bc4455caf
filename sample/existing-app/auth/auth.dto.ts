import { IsEmail, Length, MaxLength } from 'class-validator';

export class EmailDto {
  @IsEmail() email!: string;
}

export class SignUpDto extends EmailDto {
  @Length(12, 200) password!: string;
}

export class SignInDto extends EmailDto {
  @MaxLength(200) password!: string;
}

export class RefreshDto {
  @MaxLength(200) refreshToken!: string;
}

export class NewPasswordDto {
  @MaxLength(1000) token!: string;
  @Length(12, 200) password!: string;
}
