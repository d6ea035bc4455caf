import { Column, Entity, Index, PrimaryGeneratedColumn } from 'typeorm';

/** One browser that wants to hear of a user's approvals. */
@Entity()
export class Subscription {
  @PrimaryGeneratedColumn() id!: number;
  @Index() @Column() userId!: string;
  @Column({ unique: true, length: 2000 }) endpoint!: string;
  @Column('simple-json') keys!: { p256dh: string; auth: string };
}
