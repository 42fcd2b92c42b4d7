// Wording only sharpens the comparison with the earlier version, which also works for languages that are not here.

function anyOf(...patterns: string[]): RegExp {
  return new RegExp(patterns.join("|"), "iu");
}

/** Says that something is as it was, or was left out. */
export const SAME = anyOf(
  "\\b(?:unchanged|unmodified|untouched|omitted|elided|truncated|snip(?:ped)?|brevity|and so on|etc\\.?$)",
  "\\b(?:(?:stays?|remains?|is|are) the same|same as|as (?:before|above|is)\\b|no changes?|(?:go|goes) here|keep (?:all|the rest))",
  "sin cambios|sem (?:altera|mudan)|permanece|igual que antes|inchang|identique|invariat|inalterad|omitid",
  "unverändert|bleibt gleich|wie (?:zuvor|bisher|vorher)|ongewijzigd|oförändr|uændret|uendret|ennallaan",
  "bez zmian|beze změn|değişme|aynı kal|tidak berubah|tetap sama|không (?:thay )?đổi|giữ nguyên",
  "без изменений|без змін|не измен|不变|不變|省略|同上|変更なし|そのまま|생략|동일|변경 없|دون تغيير|بدون تغي|ללא שינוי|अपरिवर्तित",
);

/** Speaks of the other parts of the file. */
export const REST = anyOf(
  "\\b(?:the rest|rest of|everything else)\\b|^rest\\b",
  "\\b(?:existing|remaining|other|previous|original) (?:\\w+ )?(?:code|content|functions|methods|implementation|logic|" +
    "styles|rules|tests|imports|sections|lines|routes|fields|cases)\\b",
  "\\b(?:resto d|el resto|o resto|restante|reste d|le reste|rest des|der rest|restliche|bestehende[rn] code|overige)",
  "código existente|code existant|reszta|pozostał|zbytek|geri kalan|còn lại",
  "остальн|решта|其余|其餘|其他代码|现有代码|残り|既存の|나머지|기존 코드|باقي|بقية|बाकी",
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
export const ENGLISH = /\b(?:the|and|with|that|this|for|from|only|when|each|are|public|helpers?|returns?)\b/i;
