export interface Theme {
  readonly ink: string;
  readonly faint: string;
  readonly grid: string;
  readonly paper: string;
  readonly accent: string;
  readonly font: string;
}

/** Canvases cannot follow the editor's CSS variables by themselves. */
export function currentTheme(): Theme {
  const style = getComputedStyle(document.body);
  const variable = (name: string): string => style.getPropertyValue(`--vscode-${name}`).trim();
  const isContrast = document.body.classList.contains('vscode-high-contrast');
  return {
    ink: variable('foreground'),
    faint: variable(isContrast ? 'foreground' : 'descriptionForeground'),
    grid: isContrast ? '#80808080' : '#80808030',
    paper: variable('editor-background'),
    accent: variable('focusBorder'),
    font: variable('font-family'),
  };
}

export function onThemeChange(redraw: () => void): void {
  new MutationObserver(redraw).observe(document.documentElement, { attributeFilter: ['style'] });
}
