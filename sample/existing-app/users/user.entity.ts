import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';

/** No password matches it. */
export const NO_PASSWORD = '';

/** Passkeys add no column here: they live in tables of their own. */
@Entity()
export class User {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ unique: true }) email!: string;
  @Column({ default: false }) emailConfirmed!: boolean;
  @Column() passwordHash!: string;
}
