import { Column, Entity, Index, PrimaryColumn } from 'typeorm';

@Entity()
export class Session {
  @PrimaryColumn() id!: string;
  @Column() @Index() userId!: number;
  @Column({ unique: true }) refreshHash!: string;
  /** Refreshing does not move it. */
  @Column() expiresAt!: Date;
}
