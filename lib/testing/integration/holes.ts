/** What `checkIntegration` says of each hole: what an intruder can do, and then what to write. */
export const HOLES = {
  read: 'The passkey routes refuse the session of your password login, so its user cannot add a passkey. Make read() or toSession() of your sessions port return { userId, id, issuedAt } for it. The log may say what is missing.',
  time: 'A session still reaches the passkey routes after all sessions of its user were ended. Make read() or toSession() of your sessions port return the time that is in the token, such as issuedAt: new Date(iat * 1000), and never the present.',
  isSessionRevoked:
    'Your own guard accepts a session that has ended, so an intruder who was thrown out is still in. In your guard, or in validate() of your JWT strategy, refuse the request if PasskeyService.isSessionRevoked(session) is true.',
  endAll:
    "Your refresh route still gives new tokens after all sessions of a user were ended. Implement endAll() in your sessions port, and delete that user's refresh tokens there.",
  endOne:
    "Your refresh route still gives new tokens to a session that has signed out or lost its passkey. Implement endOne() in your sessions port, and delete that session's refresh token there.",
  track:
    'A session goes on after the passkey that started it is deleted, so deleting a stolen passkey does not throw the thief out. In start() of your sessions port, call signIn.track(sessionId, { expiresAt }), and return the same id from read() or toSession().',
  signedOut:
    'After your logout, the same token still reaches the passkey routes, where it can add a passkey. In your logout, call PasskeyService.signedOut(userId, sessionId), with the id that read() or toSession() returns.',
  newId:
    'After a logout, the next login is refused or cannot be logged out. Give each login a session id that was never used before.',
  passwordChanged:
    'Someone who knew the old password can still add a passkey when the user changes it, from a session that they have or a login that is under way. Once the new password is saved, call PasskeyService.passwordChanged(userId, { except: currentSession }).',
  passwordReset:
    "A passkey that an intruder added with the old password still opens the account after the owner's password reset. Once the new password is saved, call PasskeyService.passwordReset(userId).",
  resetAccount:
    "Your password reset removes even old keys, so whoever reads a user's mail can strip their second factor. Call PasskeyService.passwordReset(userId) there, and not resetAccount().",
  removeUser:
    "A deleted user's passkeys and sessions stay in the passkey tables. When you delete a user, call PasskeyService.removeUser(userId).",
  createdAtOf:
    "Your user ids can come round again, as after a restore or a TRUNCATE, and the old owner's passkey would then open the new owner's account. In your users port, add createdAtOf(user), returning the Date at which the row was made.",
  describeEmail:
    "A stranger can sign up under someone else's address and add a passkey, which still works once the owner has taken the account. In your users port, add describeEmail(user), returning { address, confirmed }.",
  createSecondFactor:
    'The password alone logs in a user who has a second-factor key. In your login, if PasskeyService.hasPasskeys(userId) is true, answer with createSecondFactor(userId) in place of a session.',
  confirmPassword:
    'confirmPassword() of your users port accepts a wrong password, so a stolen session can add a passkey. Return true only if the password matches.',
  refreshToken:
    'The passkey routes accept a refresh token in place of an access token. Make read() of your sessions port, or your JWT strategy, refuse every token that is not an access token.',
  authenticatedAt:
    'A refresh counts as a new login, so a stolen refresh token can add a passkey. If the time comes from iat, return it as issuedAt from read() or toSession(), and not as authenticatedAt.',
};

export type Hole = keyof typeof HOLES;
