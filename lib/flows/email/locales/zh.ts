import type { MailWords } from './en.js';

/** Simplified Chinese, model-translated. */
export const zh: MailWords = {
  'sign-up': {
    subject: '完成注册',
    body: '请打开此链接，确认您的地址并创建通行密钥。',
    button: '创建通行密钥',
  },
  'account-exists': {
    subject: '您已有账号',
    body: '有人尝试用此地址注册，但此地址已有账号。您可以直接登录该账号。',
  },
  recovery: {
    subject: '找回您的账号',
    body: '请打开此链接，创建新的通行密钥。您的其他设备将退出登录。',
    button: '创建新的通行密钥',
  },
  confirm: {
    subject: '确认您的电子邮件地址',
    body: '请打开此链接，将此地址用于您的账号。您需要先登录该账号。',
    button: '确认此地址',
  },
  'passkey-added': {
    subject: '已添加通行密钥',
    body: '您的账号添加了一个通行密钥或安全密钥。',
  },
  'passkey-deleted': {
    subject: '已删除通行密钥',
    body: '您的账号删除了一个通行密钥或安全密钥。',
  },
  'codes-created': {
    subject: '已创建新的恢复码',
    body: '您的账号创建了新的恢复码。之前的恢复码已失效。',
  },
  recovered: {
    subject: '您的账号已恢复',
    body: '有人使用恢复链接或恢复码为您的账号创建了新的通行密钥。其他设备均已退出登录。',
  },
  reset: {
    subject: '您的账号已重置',
    body: '您的账号已重置。通行密钥和恢复码已被移除，所有设备均已退出登录。',
  },
  'address-changed': {
    subject: '您的电子邮件地址已更改',
    body: '您的账号已改用另一个电子邮件地址。相关邮件将不再发到这里。',
  },
  linkLasts: '此链接在 15 分钟内有效，且只能使用一次。请勿转发。',
  lost: '如果您丢失了通行密钥，请在登录页面选择“通行密钥丢失了？”。',
  cannotSignIn: '如果您无法登录，或从未创建该账号，请联系客服。',
  ifNotAsked: '如果这不是您的请求，请忽略此邮件。一切均未改变。',
  ifNotYou:
    '如果这不是您本人的操作，请立即登录，删除不认识的通行密钥，更换恢复码，并退出其他所有设备。如果无法登录，请联系客服。',
  ifNotWanted: '如果这不是您的请求，请立即联系客服。',
};
