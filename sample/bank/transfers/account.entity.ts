import { Column, Entity, PrimaryColumn } from 'typeorm';

const OPENING_BALANCE_CENTS = 10_000_00;
export const FULL_ALLOWANCE_CENTS = 100_00;

@Entity()
export class Account {
  @PrimaryColumn() userId!: string;
  @Column({ default: OPENING_BALANCE_CENTS }) balanceCents!: number;

  /** What may still be sent with no approval. A total, so that many small transfers are no way round. */
  @Column({ default: FULL_ALLOWANCE_CENTS }) allowanceCents!: number;
}
