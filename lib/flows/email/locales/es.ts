import type { MailWords } from './en.js';

/** Spanish, model-translated. */
export const es: MailWords = {
  'sign-up': {
    subject: 'Completa tu registro',
    body: 'Abre este enlace para confirmar tu dirección y crear tu llave de acceso.',
    button: 'Crear tu llave de acceso',
  },
  'account-exists': {
    subject: 'Ya tienes una cuenta',
    body: 'Alguien ha intentado registrarse con esta dirección, pero ya tiene una cuenta. Puedes iniciar sesión en ella.',
  },
  recovery: {
    subject: 'Vuelve a entrar en tu cuenta',
    body: 'Abre este enlace para crear una llave de acceso nueva. Se cerrará la sesión en tus otros dispositivos.',
    button: 'Crear una llave de acceso nueva',
  },
  confirm: {
    subject: 'Confirma tu dirección de correo',
    body: 'Abre este enlace para usar esta dirección en tu cuenta. Debes haber iniciado sesión en esa cuenta.',
    button: 'Confirmar esta dirección',
  },
  'passkey-added': {
    subject: 'Se ha añadido una llave de acceso',
    body: 'Se ha añadido a tu cuenta una llave de acceso o de seguridad.',
  },
  'passkey-deleted': {
    subject: 'Se ha eliminado una llave de acceso',
    body: 'Se ha eliminado de tu cuenta una llave de acceso o de seguridad.',
  },
  'codes-created': {
    subject: 'Se han creado códigos de recuperación',
    body: 'Se han creado códigos de recuperación nuevos para tu cuenta. Los anteriores ya no sirven.',
  },
  recovered: {
    subject: 'Se ha recuperado tu cuenta',
    body: 'Se ha usado un enlace o código de recuperación para crear una llave de acceso nueva en tu cuenta. Se ha cerrado la sesión en los demás dispositivos.',
  },
  reset: {
    subject: 'Se ha restablecido tu cuenta',
    body: 'Se ha restablecido tu cuenta. Se han eliminado sus llaves de acceso y códigos de recuperación, y se ha cerrado la sesión en todos los dispositivos.',
  },
  'address-changed': {
    subject: 'Tu dirección de correo ha cambiado',
    body: 'Tu cuenta tiene ahora otra dirección de correo. Sus mensajes ya no llegarán aquí.',
  },
  linkLasts: 'El enlace sirve una sola vez, durante 15 minutos. No lo compartas.',
  lost: 'Si has perdido tu llave de acceso, elige «¿Has perdido tu llave de acceso?» en la página de inicio de sesión.',
  cannotSignIn:
    'Si no puedes iniciar sesión o no creaste esa cuenta, contacta con el servicio de asistencia.',
  ifNotAsked: 'Si no lo has pedido tú, puedes ignorar este correo. No ha cambiado nada.',
  ifNotYou:
    'Si no has sido tú, inicia sesión ahora, elimina las llaves de acceso que no reconozcas, sustituye tus códigos de recuperación y cierra las demás sesiones. Si no puedes iniciar sesión, contacta con el servicio de asistencia.',
  ifNotWanted: 'Si no lo has pedido tú, contacta de inmediato con el servicio de asistencia.',
};
