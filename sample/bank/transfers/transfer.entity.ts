import { Column, Entity, Index, PrimaryGeneratedColumn } from 'typeorm';

@Entity()
@Index(['userId', 'idempotencyKey'], { unique: true })
export class Transfer {
  @PrimaryGeneratedColumn() id!: number;
  @Column() userId!: string;
  @Column() payee!: string;
  @Column() amountCents!: number;

  /** The client's name for this transfer. A request that repeats it is not paid again. */
  @Column('varchar', { nullable: true }) idempotencyKey!: string | null;

  /** Finds what the user signed, through `PasskeyApprovals.evidence`. */
  @Column('varchar', { nullable: true }) approvalId!: string | null;
}
