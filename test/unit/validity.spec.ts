import { identityOf } from '../../lib/account/nouns.js';
import { isDoubtful, whyGrantEnded, whySessionEnded } from '../../lib/account/validity.js';

const SECOND = 1000;
const HOUR = 3600 * SECOND;
const SIGN_IN = Date.UTC(2026, 0, 1, 12, 0, 0, 400);
const IAT = SIGN_IN - 400;
const NOW = SIGN_IN + HOUR;

const SESSIONS = {
  /** Built in, or a token that carries its proof. */
  key: { authenticatedAt: SIGN_IN, passkeyId: 'a' },
  password: { authenticatedAt: SIGN_IN },
  tracked: { authenticatedAt: SIGN_IN, issuedAt: IAT, passkeyId: 'a', trackedKey: 't' },
  untracked: { authenticatedAt: 0, issuedAt: IAT },
};
const QUIET = {
  isHeld: false,
  generation: 0,
  cutOff: 0,
  refreshCutOff: 0,
  isEndAllOwed: false,
  doubtfulLogins: null,
  exemptFromCutOff: null,
  exemptFromKeyDeletion: null,
  keyIds: ['a', 'b'],
  tracked: null,
};
const endedAt = (time) => ({ generation: time, cutOff: time, refreshCutOff: time });
const row = (endedBy, expiresAt = NOW + 1) => ({ tracked: { endedBy, expiresAt } });
const signedOutUpTo = (time) => ({
  tracked: { endedBy: 'sign-out', expiresAt: NOW + 1, signedOutUpTo: time },
});
const keyless = (passkeyId, authenticatedAt) => ({
  keyIds: ['b'],
  exemptFromKeyDeletion: { passkeyId, authenticatedAt },
});
const exempting = (session) => ({
  ...endedAt(NOW),
  exemptFromCutOff: { fingerprint: identityOf(session) },
});

const [__, HELD, ALL, KEY] = [undefined, 'account_held', 'all_sessions_ended', 'key_deleted'];
const OUT = 'signed_out';

describe('a session', () => {
  // prettier-ignore
  it.each([
    //                                                                                 key   password tracked untracked
    ['nothing has happened',                        {},                               [__,   __,      __,     __  ]],
    ['the account is held',                         { isHeld: true },                 [HELD, HELD,    HELD,   HELD]],
    ['all sessions ended in the second before',     endedAt(IAT),                     [__,   __,      __,     __  ]],
    ['they ended in its second, before it',         endedAt(SIGN_IN - 1),             [__,   __,      __,     ALL ]],
    ['they ended in its millisecond',               endedAt(SIGN_IN),                 [__,   __,      __,     ALL ]],
    ['they ended just after it',                    endedAt(SIGN_IN + 1),             [ALL,  ALL,     ALL,    ALL ]],
    ['the app stopped refreshing only after it',    { refreshCutOff: NOW },           [__,   __,      __,     ALL ]],
    ['the app has yet to stop refreshing',          { isEndAllOwed: true },           [__,   __,      __,     ALL ]],
    ['its untracked id signed out after it',        signedOutUpTo(SIGN_IN),           [OUT,  OUT,     OUT,    OUT ]],
    ['that id signed out before it',                signedOutUpTo(SIGN_IN - 1),       [__,   __,      __,     OUT ]],
    ['the first kind ended the others',             exempting(SESSIONS.key),          [__,   ALL,     ALL,    ALL ]],
    ['the second kind did',                         exempting(SESSIONS.password),     [ALL,  __,      ALL,    ALL ]],
    ['the third kind did',                          exempting(SESSIONS.tracked),      [ALL,  ALL,     __,     ALL ]],
    ['the fourth kind did',                         exempting(SESSIONS.untracked),    [ALL,  ALL,     ALL,    __  ]],
    ['another key is deleted',                      { keyIds: ['a'] },                [__,   __,      __,     __  ]],
    ['its key is deleted',                          { keyIds: ['b'] },                [KEY,  __,      KEY,    __  ]],
    ['it has deleted its own key',                  keyless('a', SIGN_IN),            [__,   __,      __,     __  ]],
    ['another session of that key has',             keyless('a', SIGN_IN + 1),        [KEY,  __,      KEY,    __  ]],
    ['a session of another key is exempt',          keyless('c', SIGN_IN),            [KEY,  __,      KEY,    __  ]],
  ])('when %s', (_, changes, expected) => {
    const why = (session) => whySessionEnded(session, { ...QUIET, ...changes }, NOW);
    expect(Object.values(SESSIONS).map(why)).toEqual(expected);
  });

  const exempt = exempting(SESSIONS.tracked);
  // prettier-ignore
  it.each([
    ['is live',                                     {}, row(null),                                      __],
    ['has expired',                                 {}, row(null, NOW),                                 'expired'],
    ['has signed out',                              {}, row('sign-out'),                                'signed_out'],
    ['was revoked',                                 {}, row('revocation'),                              'revoked'],
    ['signed out, and then lost its key',           {}, { ...row('sign-out'), keyIds: [] },             KEY],
    ['expired, and then all sessions ended',        {}, { ...row(null, NOW), ...endedAt(NOW) },         ALL],
    ['ended the others, and was then revoked',      {}, { ...exempt, ...row('revocation') },            'revoked'],
    ['ended the others, and then lost its key',     {}, { ...exempt, keyIds: [] },                      KEY],
    ['ended the others, in an account now held',    {}, { ...exempt, isHeld: true },                    HELD],
    ['deleted its own key, and then all ended',     {}, { ...keyless('a', SIGN_IN), ...endedAt(NOW) },  ALL],
    ['ended the others, and was refreshed',         { issuedAt: NOW },                exempt,           __],
    ['was refreshed after all sessions ended',      { issuedAt: NOW },                endedAt(NOW - 1), ALL],
    ['was issued before they ended, tracked after', { issuedAt: IAT - SECOND },       endedAt(IAT),     ALL],
    ['was issued nearly an hour ahead',             { issuedAt: NOW + HOUR - 1 },     {},               __],
    ['was issued an hour ahead',                    { issuedAt: NOW + HOUR },         {},               'implausible_time'],
    ['was issued at no valid time',                 { issuedAt: NaN },                {},               'implausible_time'],
    ['began at no valid time',                      { authenticatedAt: NaN },         {},               'implausible_time'],
  ])('that is tracked and %s', (_, session, changes, expected) => {
    expect(whySessionEnded({ ...SESSIONS.tracked, ...session }, { ...QUIET, ...changes }, NOW)).toBe(expected);
  });

  const unmarked = { tracked: { ...row(null).tracked, authenticatedAt: SIGN_IN, passkeyId: 'a' } };
  const [ended, lost] = [endedAt(SIGN_IN + 1), { keyIds: ['b'] }];
  // prettier-ignore
  it.each([
    ['nothing has ended',                  {},                                                       __],
    ['all sessions ended',                 ended,                                                    ALL],
    ['it ended the others',                { ...ended, exemptFromCutOff: { trackedKey: 't' } },      __],
    ['another ended the others',           { ...ended, exemptFromCutOff: { trackedKey: '' } },       ALL],
    ['release 1.1 left its row unmarked',  { ...ended, exemptFromCutOff: {} },                       __],
    ['it deleted its key on release 1.1',  lost,                                                     __],
    ['it deleted that key',                { ...lost, exemptFromKeyDeletion: { trackedKey: 't' } },  __],
    ['another deleted its own key',        { ...lost, exemptFromKeyDeletion: { trackedKey: 'u' } },  KEY],
  ])('whose token names no key and a late time, and whose row is unmarked, when %s', (_, changes, expected) => {
    const session = { authenticatedAt: NOW, trackedKey: 't' };
    expect(whySessionEnded(session, { ...QUIET, ...unmarked, ...changes }, NOW)).toBe(expected);
  });

  // prettier-ignore
  it.each([
    //                                                                                 key    password tracked untracked
    ['no password has changed',        null,                                          [false, false,   false,  false]],
    ['it began as the doubt did',      { from: SIGN_IN, until: NOW },                 [false, true,    false,  false]],
    ['it began as the doubt ended',    { from: IAT, until: SIGN_IN },                 [false, true,    false,  false]],
    ['it began before the doubt',      { from: SIGN_IN + 1, until: NOW },             [false, false,   false,  false]],
    ['it began after the doubt',       { from: IAT, until: SIGN_IN - 1 },             [false, false,   false,  false]],
  ])('is doubtful or not when %s', (_, doubtfulLogins, expected) => {
    expect(Object.values(SESSIONS).map((session) => isDoubtful(session, { doubtfulLogins }))).toEqual(expected);
  });

  it('that is untracked comes back with a refresh after the cut-off, and loses its exemption by one', () => {
    const refreshed = { ...SESSIONS.untracked, issuedAt: IAT + SECOND };
    expect(whySessionEnded(refreshed, { ...QUIET, ...endedAt(SIGN_IN) }, NOW)).toBe(__);
    expect(whySessionEnded(refreshed, { ...QUIET, ...exempting(SESSIONS.untracked) }, NOW)).toBe(
      ALL,
    );
  });
});

describe('a grant', () => {
  const GRANTS = {
    link: { session: SESSIONS.tracked, generation: 0, keyIds: ['a', 'b'] },
    ceremony: { session: SESSIONS.tracked, generation: 0, keyIds: [] },
    secondFactor: { generation: 0, keyIds: ['b'] },
    token: { keyIds: ['b'] },
  };
  const REV = 'session_revoked';

  // prettier-ignore
  it.each([
    //                                                                                 link  ceremony secondFactor token
    ['nothing has happened',                        {},                               [__,   __,      __,     __  ]],
    ['the account is held',                         { isHeld: true },                 [HELD, HELD,    HELD,   HELD]],
    ['its session has signed out',                  row('sign-out'),                  [__,   __,      __,     __  ]],
    ['its session has expired',                     row(null, NOW),                   [__,   __,      __,     __  ]],
    ['its session is revoked',                      row('revocation'),                [REV,  REV,     __,     __  ]],
    ["its session's key is deleted",                { keyIds: ['b'] },                [KEY,  REV,     __,     __  ]],
    ['that is deleted after a sign-out',            { keyIds: ['b'], ...row('sign-out') }, [KEY, REV, __,     __  ]],
    ['its session has deleted its own key',         keyless('a', SIGN_IN),            [KEY,  __,      __,     __  ]],
    ['the key that signed is deleted',              { keyIds: ['a'] },                [KEY,  __,      KEY,    KEY ]],
    ['all sessions end',                            endedAt(NOW),                     [ALL,  ALL,     ALL,    __  ]],
    ['they end by a clock that is behind',          endedAt(SIGN_IN - HOUR),          [ALL,  ALL,     ALL,    __  ]],
    ['its own session ends the others',             exempting(SESSIONS.tracked),      [ALL,  ALL,     ALL,    __  ]],
  ])('when %s', (_, changes, expected) => {
    const why = (grant) => whyGrantEnded(grant, { ...QUIET, ...changes }, NOW);
    expect(Object.values(GRANTS).map(why)).toEqual(expected);
  });
});
