import { Controller, Get, Req, UseGuards } from '@nestjs/common';
import { AuthGuard } from '@nestjs/passport';
import type { Claims } from '../auth/tokens.service.js';
import { UsersService } from './users.service.js';

@Controller('account')
@UseGuards(AuthGuard('jwt'))
export class AccountController {
  constructor(private readonly users: UsersService) {}

  @Get()
  async show(@Req() { user }: { user: Claims }) {
    return { id: user.id, role: user.role, email: (await this.users.findById(user.id))?.email };
  }
}
