// Types the elements in React's JSX and Vue's templates. An app may have neither, and this package
// has neither, so each name that only they declare is marked for the compiler to pass over.
/* oxlint-disable layers/point-down -- Types only: nothing of React or Vue is loaded. */
import type { PasskeyError } from '../passkey.error.js';
import type { PasskeyChange, PasskeySuccess } from './element.types.js';

interface Entry {
  token?: string;
  username?: string;
  hints?: string;
}

interface SignUp extends Entry {
  attachment?: 'platform' | 'cross-platform';
  context?: unknown;
}

interface Attributes {
  'passkey-auth': SignUp & {
    'sign-up'?: boolean;
    recovery?: boolean;
    email?: boolean | 'sign-up' | 'recovery';
    'no-autofill'?: boolean;
  };
  'passkey-sign-up': SignUp;
  'passkey-sign-in': Entry & { 'no-autofill'?: boolean };
  'passkey-prompt': { hints?: string };
  'passkey-manager': Pick<SignUp, 'hints' | 'attachment'> & { usage?: 'passkey' | 'second-factor' };
  'passkey-recovery-codes': unknown;
  'passkey-email': unknown;
  'passkey-sessions': unknown;
  'passkey-approvals': { hints?: string; 'poll-ms'?: number | string };
}

interface Details {
  success: PasskeySuccess;
  change: PasskeyChange;
  error: PasskeyError;
  unsupported: PasskeyError;
}

type Listener<Name extends keyof Details> = (event: CustomEvent<Details[Name]>) => void;
type Props<Tag extends keyof Attributes> = Attributes[Tag] & { unstyled?: boolean };

type ReactElements<Common> = {
  [Tag in keyof Attributes]: Common &
    Props<Tag> & { [Name in keyof Details as `onpasskey-${Name}`]?: Listener<Name> };
};

/** Vue's checker writes `sign-up` as `signUp`. */
type Camel<Name> = Name extends `${infer Head}-${infer Tail}` ? `${Head}${Capitalize<Tail>}` : Name;

type VueElements<Common> = {
  [Tag in keyof Attributes]: new () => {
    $props: Common & { [Name in keyof Props<Tag> as Camel<Name>]: Props<Tag>[Name] } & {
      [Name in keyof Details as `onPasskey${Capitalize<Name>}`]?: Listener<Name>;
    };
  };
};

/** @ts-ignore */
type ReactCommon = import('react').HTMLProps<HTMLElement>;
/** @ts-ignore */
type VueCommon = import('vue').HTMLAttributes & import('vue').VNodeProps;

/** @ts-ignore */
declare module 'react' {
  namespace JSX {
    interface IntrinsicElements extends ReactElements<ReactCommon> {}
  }
}

/** @ts-ignore */
declare module 'vue' {
  interface GlobalComponents extends VueElements<VueCommon> {}
}
