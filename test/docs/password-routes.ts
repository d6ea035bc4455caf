import {
  Body,
  Controller,
  Delete,
  Get,
  Inject,
  Patch,
  Post,
  Req,
  Res,
  UnauthorizedException,
  UseGuards,
} from '@nestjs/common';
import { PasskeyService } from 'nestjs-passkeys';

/**
 * The routes of a password app, with the calls of the manual's table. `sessions` is what differs
 * between recipes: the `guard`, and `start`, `current`, `end` and perhaps `refresh`. Each of those
 * is given `{ auth, passkeys, request, response }`.
 */
export function passwordRoutes(AuthService, sessions) {
  @Controller('auth')
  class AuthController {
    @Inject(AuthService) auth;
    @Inject(PasskeyService) passkeys;

    @Post('sign-up') async signUp(@Body() { email, password }) {
      await this.auth.createUser(email, password, { confirmed: false });
    }

    @Post('login') async logIn(@Req() request, @Res({ passthrough: true }) response) {
      const user = await this.auth.users.findOneBy({ email: request.body.email });
      if (!(await this.auth.checkPassword(user, request.body.password)))
        throw new UnauthorizedException();
      return sessions.start(user, { ...this, request, response });
    }

    @Post('refresh') async refresh(@Req() request, @Res({ passthrough: true }) response) {
      const answer = await sessions.refresh({ ...this, request, response });
      if (!answer) throw new UnauthorizedException();
      return answer;
    }

    @Get('me') @UseGuards(sessions.guard) show() {}

    @Post('logout') @UseGuards(sessions.guard) async logOut(@Req() request) {
      await sessions.end({ ...this, request });
    }

    @Patch('me') @UseGuards(sessions.guard) async changePassword(@Req() request) {
      const except = await sessions.current({ ...this, request });
      await this.auth.setPassword(Number(except.userId), request.body.newPassword);
      await this.passkeys.passwordChanged(except.userId, { except });
    }

    @Post('reset') async resetPassword(@Body() { token: email, newPassword }) {
      const { id } = await this.auth.users.findOneBy({ email });
      await this.auth.setPassword(id, newPassword);
      await this.passkeys.passwordReset(id);
    }

    @Delete('me') @UseGuards(sessions.guard) async close(@Req() request) {
      const { userId } = await sessions.current({ ...this, request });
      await this.auth.users.delete(userId);
      await this.passkeys.removeUser(userId);
    }
  }
  return AuthController;
}
