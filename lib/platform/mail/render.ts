import { shadesOf } from '@/lib/platform/config/accent';
import { isRightToLeft, type Locale } from '@/lib/platform/i18n/locales';
import type { Priority } from './schema';

/** A message as plain text in parts. Nothing in it is markup. */
export interface Mail {
  to: string;
  locale: Locale;
  subject: string;
  paragraphs: string[];
  code?: string;
  action?: { label: string; url: string };
  footnote?: string;
  headers?: Record<string, string>;
  /** Without one, a message with a `code` has that priority, and any other is about security. */
  priority?: Priority;
}

export const escapeHtml = (text: string): string =>
  text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);

export function renderText({ paragraphs, code, action, footnote }: Mail): string {
  return `${[...paragraphs, code, action && `${action.label}: ${action.url}`, footnote].filter(Boolean).join('\n\n')}\n`;
}

const block = (style: string, html: string): string => `<p style="margin:0 0 16px;${style}">${html}</p>`;

export function renderHtml(
  { locale, subject, paragraphs, code, action, footnote }: Mail,
  sender: string,
  accent = '#2450d8',
): string {
  const button = `display:inline-block;padding:10px 18px;border-radius:8px;background:${shadesOf(accent).light.fill};color:#fff`;
  return [
    `<!doctype html><html lang="${locale}"${isRightToLeft(locale) ? ' dir="rtl"' : ''}><meta charset="utf-8"><meta name="viewport" content="width=device-width">`,
    `<title>${escapeHtml(subject)}</title>`,
    '<body style="margin:0;padding:24px;background:#f4f5f8;color:#161a23;font:16px/1.5 system-ui,sans-serif">',
    '<div style="max-width:480px;margin:auto;padding:28px 28px 12px;border-radius:12px;background:#fff">',
    block('font-weight:700', escapeHtml(sender)),
    ...paragraphs.map((text) => block('', escapeHtml(text))),
    code && block('font:700 28px ui-monospace,monospace;letter-spacing:4px', escapeHtml(code)),
    action &&
      block(
        '',
        `<a href="${escapeHtml(action.url)}" style="${button};text-decoration:none">${escapeHtml(action.label)}</a>`,
      ),
    footnote && block('color:#565e70;font-size:14px', escapeHtml(footnote)),
    '</div></body></html>',
  ]
    .filter(Boolean)
    .join('\n');
}
