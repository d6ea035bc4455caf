import { Column, Entity, Index, PrimaryGeneratedColumn } from 'typeorm';

@Entity()
export class Transfer {
  @PrimaryGeneratedColumn() id!: number;
  @Index() @Column() userId!: string;
  @Column() payee!: string;
  @Column() amountCents!: number;

  /** Finds what the user signed, through `PasskeyApprovals.evidence`. */
  @Column('varchar', { nullable: true }) approvalId!: string | null;
}
