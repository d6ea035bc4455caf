import type { MailWords } from './en.js';

/** Portuguese, model-translated. */
export const pt: MailWords = {
  'sign-up': {
    subject: 'Conclua seu cadastro',
    body: 'Abra este link para confirmar seu endereço e criar sua chave de acesso.',
    button: 'Criar sua chave de acesso',
  },
  'account-exists': {
    subject: 'Você já tem uma conta',
    body: 'Alguém tentou se cadastrar com este endereço, mas ele já tem uma conta. Você pode entrar nela.',
  },
  recovery: {
    subject: 'Volte a acessar sua conta',
    body: 'Abra este link para criar uma nova chave de acesso. Seus outros dispositivos serão desconectados.',
    button: 'Criar uma nova chave de acesso',
  },
  confirm: {
    subject: 'Confirme seu endereço de e-mail',
    body: 'Abra este link para usar este endereço na sua conta. É preciso ter entrado nessa conta.',
    button: 'Confirmar este endereço',
  },
  'passkey-added': {
    subject: 'Uma chave de acesso foi adicionada',
    body: 'Uma chave de acesso ou de segurança foi adicionada à sua conta.',
  },
  'passkey-deleted': {
    subject: 'Uma chave de acesso foi excluída',
    body: 'Uma chave de acesso ou de segurança foi excluída da sua conta.',
  },
  'codes-created': {
    subject: 'Novos códigos de recuperação foram criados',
    body: 'Novos códigos de recuperação foram criados para sua conta. Os anteriores não funcionam mais.',
  },
  recovered: {
    subject: 'Sua conta foi recuperada',
    body: 'Um link ou código de recuperação foi usado para criar uma nova chave de acesso na sua conta. Todos os outros dispositivos foram desconectados.',
  },
  reset: {
    subject: 'Sua conta foi redefinida',
    body: 'Sua conta foi redefinida. As chaves de acesso e os códigos de recuperação foram removidos, e todos os dispositivos foram desconectados.',
  },
  'address-changed': {
    subject: 'Seu endereço de e-mail foi alterado',
    body: 'Sua conta agora tem outro endereço de e-mail. As mensagens sobre ela não chegarão mais aqui.',
  },
  linkLasts: 'O link funciona uma vez, por 15 minutos. Não o repasse.',
  lost: 'Se você perdeu sua chave de acesso, escolha “Perdeu sua chave de acesso?” na página de login.',
  cannotSignIn: 'Se você não consegue entrar ou não criou essa conta, fale com o suporte.',
  ifNotAsked: 'Se você não pediu isso, pode ignorar este e-mail. Nada mudou.',
  ifNotYou:
    'Se não foi você, entre agora, exclua as chaves de acesso que não reconhece, substitua seus códigos de recuperação e saia de todos os outros dispositivos. Se não conseguir entrar, fale com o suporte.',
  ifNotWanted: 'Se você não pediu isso, fale com o suporte imediatamente.',
};
