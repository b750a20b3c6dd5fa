/* The terminal's mode and size. */
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#include "core.h"

static struct termios original_mode;
static _Atomic bool is_raw;

void seq_terminal_restore(void) {
    if (atomic_exchange(&is_raw, false)) tcsetattr(STDIN_FILENO, TCSANOW, &original_mode);
}

void seq_terminal_raw_mode(Site site UNUSED, bool wanted) {
    seq_flush();
    if (!wanted) seq_terminal_restore();
    if (!wanted || is_raw || tcgetattr(STDIN_FILENO, &original_mode) != 0) return;
    struct termios raw = original_mode;
    raw.c_lflag &= ~(tcflag_t)(ICANON | ECHO | ISIG | IEXTEN);
    raw.c_iflag &= ~(tcflag_t)(IXON | ICRNL);
    raw.c_oflag &= ~(tcflag_t)OPOST;
    raw.c_cc[VMIN] = 1;
    raw.c_cc[VTIME] = 0;
    is_raw = true;
    tcsetattr(STDIN_FILENO, TCSANOW, &raw);
}

static struct winsize window(void) {
    struct winsize size;
    bool known = ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col && size.ws_row;
    return known ? size : (struct winsize){.ws_col = 80, .ws_row = 24};
}

int64_t seq_terminal_width(Site site UNUSED) { return window().ws_col; }

int64_t seq_terminal_height(Site site UNUSED) { return window().ws_row; }
