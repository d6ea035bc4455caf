import { Column, Entity, PrimaryColumn } from 'typeorm';

/** Something that the protocols must remember for a while: a code, a grant, a spent hint. */
@Entity('provider_record')
export class RecordEntity {
  @PrimaryColumn('varchar') kind!: string;
  @PrimaryColumn('varchar') id!: string;
  /** JSON. */
  @Column('text') payload!: string;
  /** The two other keys by which oidc-provider looks records up. A device's user code is its `uid`. */
  @Column('varchar', { nullable: true }) uid!: string | null;
  @Column('varchar', { nullable: true }) grantId!: string | null;
  /** Both in seconds since 1970, as in a JWT. */
  @Column('integer') expiresAt!: number;
  @Column('integer', { nullable: true }) consumedAt!: number | null;
}
