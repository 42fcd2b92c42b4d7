// Wording only sharpens the comparison with the earlier version, which also works for languages that are not here.

/** A pattern that matches any of these, in either letter case. */
export function anyOf(...patterns: string[]): RegExp {
  return new RegExp(patterns.join("|"), "iu");
}

/** Says that something is as it was, or was left out. */
export const SAME = anyOf(
  "\\b(?:unchanged|unmodified|untouched|omitted|elided|truncated|snip(?:ped)?|brevity|and so on|etc\\.?$)",
  "\\b(?:(?:stays?|remains?|is|are) the same|same as|as (?:before|above|is)\\b|no changes?|(?:go|goes) here|keep (?:all|the rest))",
  "\\b(?:not (?:shown|repeated|included)|left out|as (?:they|it) (?:were|was|are)|you already have|paste your)\\b",
  "保持原样|保持原樣|は同じ|と同じ|siguen? igual|(?:funciones|código) igual",
  "sin cambios|sem (?:altera|mudan)|permanece|igual que antes|inchang|identique|invariat|inalterad|omitid",
  "unverändert|bleibt gleich|wie (?:zuvor|bisher|vorher)|ongewijzigd|oförändr|uændret|uendret|ennallaan",
  "bez zmian|beze změn|değişme|aynı kal|tidak berubah|tetap sama|không (?:thay )?đổi|giữ nguyên",
  "без изменений|без змін|не измен|不变|不變|省略|同上|変更なし|そのまま|생략|동일|변경 없|دون تغيير|بدون تغي|ללא שינוי|अपरिवर्तित",
);

/** Speaks of the other parts of the file, in English. */
const REST_IN_ENGLISH = anyOf(
  "\\b(?:the rest|rest of|everything else)\\b|^rest\\b",
  "\\b(?:existing|remaining|other|previous|original) (?:\\w+ )?(?:code|content|functions|methods|implementation|logic|" +
    "styles|rules|tests|imports|sections|lines|routes|fields|cases)\\b",
  "^\\W*(?:the )?(?:existing|remaining|other|previous) \\w+(?: here)?\\W*$",
);

/** Speaks of the other parts of the file, in another language. */
export const REST_ELSEWHERE = anyOf(
  "demás|anderen? (?:funktionen|methoden)|übrigen|autres fonctions|outras funções|altre funzioni|其他(?:函数|方法)|他の(?:関数|コード)",
  "\\b(?:resto d|el resto|o resto|restante|reste d|le reste|rest des|der rest|restliche|bestehende[rn] code|overige)",
  "código existente|code existant|reszta|pozostał|zbytek|geri kalan|còn lại",
  "остальн|решта|其余|其餘|其他代码|现有代码|残り|既存の|나머지|기존 코드|باقي|بقية|बाकी",
);

/** Speaks of the other parts of the file. */
export const REST = anyOf(REST_IN_ENGLISH.source, REST_ELSEWHERE.source);

/** A whole comment that names the code left out. The first group is there if it adds that the code is as it was. */
export const STOCK_PHRASE = new RegExp(
  "^(?:(?:the|your|keep) )?(?:(?:rest|remainder) of (?:the |your )?(?:\\w+ )?|(?:existing|remaining|previous|other|original) )" +
    "(?:code|file|content|implementation|functions?|methods|class|component|logic|styles|imports|tests|html|script)" +
    "(?: (?:goes )?here)?( (?:(?:is|are|stays?|remains?) )?(?:unchanged|(?:the )?same|as before|omitted(?: for brevity)?))?$",
  "i",
);

/** Says that something is gone on purpose. */
export const GONE = anyOf(
  "\\b(?:remov|delet|dropp|moved|replaced|deprecated|obsolete|no longer|lives? in|intentionally|on purpose|unused|gone\\b)",
  "\\bnow\\b|not needed|nothing (?:else |more )?to",
  "elimin|borrad|movid|supprim|retiré|déplacé|entfernt|gelöscht|verschoben|rimoss|spostat|verwijderd|borttag",
  "usunię|odstraněn|kaldırıl|silindi|dihapus|đã xóa|удал[еёи]|перенес|видален",
  "删除|刪除|移除|移至|移到|削除|移動|삭제|제거|이동|حذف|הוסר|हटा",
);

/** Words that mark a comment as English, for which the lists above are the fullest. */
export const ENGLISH =
  /\b(?:the|and|with|that|this|for|from|only|when|each|are|public|helpers?|returns?|its|used|final|last|first|main|entry|exports?)\b/i;
