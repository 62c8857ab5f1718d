export const LOCALES = ['en', 'fr'] as const;
export type Locale = (typeof LOCALES)[number];

/** The first language that Keyward speaks, from sources in order of priority: `ui_locales`, Accept-Language or a tag. */
export function chooseLocale(...sources: (string | null | undefined)[]): Locale {
  const languages = sources.flatMap((source) => preferences(source ?? ''));
  return languages.find((language): language is Locale => LOCALES.includes(language as Locale)) ?? 'en';
}

function preferences(list: string): string[] {
  return [...list.toLowerCase().matchAll(/([a-z]+)[\w-]*(?:\s*;\s*q=([\d.]+))?/g)]
    .map(([, language = '', weight = '1']) => ({ language, weight: Number(weight) }))
    .filter(({ weight }) => weight > 0)
    .sort((a, b) => b.weight - a.weight)
    .map(({ language }) => language);
}
