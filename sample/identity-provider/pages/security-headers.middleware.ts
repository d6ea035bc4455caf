import type { NextFunction, Request, Response } from 'express';

// No `form-action`: Chrome applies it to every redirect after a post too, and once we have posted an
// answer to Entra or to an app, we cannot know where they send the user next.
const POLICY = `
  default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self';
  base-uri 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'`;

export function securityHeaders(_request: Request, response: Response, next: NextFunction): void {
  response.set({
    'Content-Security-Policy': POLICY.trim().replace(/\s+/g, ' '),
    'Cache-Control': 'no-store',
    'Referrer-Policy': 'strict-origin',
    'X-Content-Type-Options': 'nosniff',
  });
  next();
}
