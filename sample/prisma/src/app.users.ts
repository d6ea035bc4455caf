import { Injectable } from '@nestjs/common';
import { PasskeyUsers, type PasskeyNewUser } from 'nestjs-passkeys';
import type { Prisma, User } from './generated/client.js';
import { PrismaService } from './prisma.service.js';

type Transaction = Prisma.TransactionClient;
type Scope = { tenant: string; transaction?: Transaction };

@Injectable()
export class AppUsers extends PasskeyUsers<User, Transaction> {
  constructor(private readonly prisma: PrismaService) {
    super();
  }

  findById(id: string, { transaction }: Scope) {
    return (transaction ?? this.prisma).user.findUnique({ where: { id: Number(id) } });
  }

  findByUsername(username: string, { transaction }: Scope) {
    const where = { username: username.toLowerCase() };
    return (transaction ?? this.prisma).user.findUnique({ where });
  }

  describe({ id, username }: User) {
    return { id, username };
  }

  /** After `prisma migrate reset`, ids start again. This keeps old passkeys out of new accounts. */
  override createdAtOf({ createdAt }: User) {
    return createdAt;
  }

  /** The passkey is stored in this transaction too, so there is never a user without one. */
  override create({ username }: PasskeyNewUser, transaction: Transaction) {
    return transaction.user.create({ data: { username: username.toLowerCase() } });
  }
}
