import type { INestApplication } from '@nestjs/common';
import { checkIntegration } from 'nestjs-passkeys/testing';
import request from 'supertest';
import { hashPassword } from '../auth/password.hasher.js';
import { MailService } from '../mail/mail.service.js';
import { UsersService } from '../users/users.service.js';

/** The body of an e2e test. It rejects if the app lacks a call that keeps an account safe. */
export function check(app: INestApplication) {
  const http = () => request(app.getHttpServer());
  const users = app.get(UsersService);
  let lastMail = '';
  app.get(MailService).send = async (_to, text) => void (lastMail = text);

  return checkIntegration(app, {
    createUser: async ({ email, password }) =>
      users.confirm(await users.create(email, await hashPassword(password))),
    signUpUnconfirmed: ({ email, password }) =>
      http().post('/api/v1/auth/sign-up').send({ email, password }),
    logIn: ({ email, password }) => http().post('/api/v1/auth/sign-in').send({ email, password }),
    callGuardedRoute: ({ headers }) => http().get('/api/v1/account').set(headers),
    refresh: ({ refreshToken }) => http().post('/api/v1/auth/refresh').send({ refreshToken }),
    logOut: ({ headers }) => http().delete('/api/v1/auth/session').set(headers),
    changePassword: ({ headers, password, newPassword }) =>
      http().put('/api/v1/account/password').set(headers).send({ password, newPassword }),
    async resetPassword({ email, newPassword: password }) {
      await http().post('/api/v1/reset/link').send({ email });
      const token = lastMail.split('#password=')[1];
      return http().post('/api/v1/reset/password').send({ token, password });
    },
    deleteUser: ({ headers, password }) =>
      http().delete('/api/v1/account').set(headers).send({ password }),
  });
}
