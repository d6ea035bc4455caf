import { Column, Entity, PrimaryColumn } from 'typeorm';

/** Has a `username` or an `entraId`, never both, so nothing typed at sign-up can name an Entra user. */
@Entity('account')
export class AccountEntity {
  /** Random. It is the `sub` that our OpenID Connect clients get. */
  @PrimaryColumn('varchar') id!: string;
  @Column('varchar', { nullable: true }) username!: string | null;
  /** From `entraIdOf`. Only an administrator's request sets it. */
  @Column('varchar', { nullable: true }) entraId!: string | null;
  @Column('varchar') displayName!: string;
}

/** Of an Entra user's claims, only this pair is unique and never changes. */
export const entraIdOf = (tid: string, oid: string) => `${tid}/${oid}`.toLowerCase();
