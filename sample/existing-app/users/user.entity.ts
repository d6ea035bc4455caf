import { Column, CreateDateColumn, Entity, PrimaryGeneratedColumn } from 'typeorm';

@Entity()
export class User {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ unique: true }) email!: string;
  @Column({ default: false }) confirmed!: boolean;
  @Column() passwordHash!: string;
  @Column('varchar') role!: 'user' | 'admin';
  @CreateDateColumn() createdAt!: Date;
}
