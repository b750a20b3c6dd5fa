-- Pentaglot's five languages, for Neovim 0.11 or later. Colour comes from the language server.

local comments = { seq = "#", paramath = "#", seam = "%", mu = "#", sigil = "//" }

-- `.pm` is Perl's too, so it is claimed only from a file that has text and no sign of Perl.
local function perl_or_paramath(_, buffer)
  local found = "perl"
  for _, line in ipairs(buffer and vim.api.nvim_buf_get_lines(buffer, 0, -1, false) or {}) do
    local code = line:gsub("#.*", "")
    if code:find("$", 1, true) or code:find("^package%s") or code:find("^use%s") then
      return "perl"
    elseif code:find("^return%s") or code:find("^def%s") then
      found = "paramath"
    end
  end
  return found
end

vim.filetype.add({
  extension = {
    seq = "seq",
    son = "seq",
    pm = perl_or_paramath,
    pm3 = "paramath",
    seam = "seam",
    mu = "mu",
    sigil = "sigil",
  },
  pattern = { [".*%.mu%.json"] = "mu" },
})

vim.api.nvim_create_autocmd("FileType", {
  group = vim.api.nvim_create_augroup("pentaglot", {}),
  pattern = vim.tbl_keys(comments),
  callback = function(event)
    vim.bo[event.buf].commentstring = comments[event.match] .. " %s"
  end,
})

vim.lsp.config("pentaglot", {
  cmd = { "pentaglot", "lsp" },
  filetypes = vim.tbl_keys(comments),
  root_markers = { ".git" },
})
vim.lsp.enable("pentaglot")
