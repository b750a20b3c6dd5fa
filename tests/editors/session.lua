-- Works on a small project as a user would, with Neovim's own client, and reports what it saw.

local seen = {}

local function await(what, condition)
  assert(vim.wait(60000, condition, 20), "no " .. what)
end

local function open(name)
  vim.cmd.edit(name)
  await("server for " .. name, function()
    local client = vim.lsp.get_clients({ bufnr = 0 })[1]
    return client and client.initialized
  end)
end

local function go_to(text)
  vim.fn.cursor(1, 1)
  assert(vim.fn.search("\\V" .. text, "c") > 0, text)
end

local function await_diagnostics(count)
  await(count .. " diagnostics", function()
    return #vim.diagnostic.get(0) == count
  end)
end

local function await_edit(action)
  local before = vim.b.changedtick
  action()
  await("edit", function()
    return vim.b.changedtick > before
  end)
end

local function fix(text, title)
  go_to(text)
  await_edit(function()
    vim.lsp.buf.code_action({
      apply = true,
      filter = function(action)
        return vim.startswith(action.title, title)
      end,
    })
  end)
end

local function colour(text)
  go_to(text)
  await("colour of " .. text, function()
    return #(vim.lsp.semantic_tokens.get_at_pos() or {}) > 0
  end)
  return vim.lsp.semantic_tokens.get_at_pos()[1].type
end

local function listed(ask)
  local found
  ask({
    on_list = function(list)
      found = vim.tbl_map(function(item)
        return vim.fs.basename(item.filename) .. ":" .. item.lnum
      end, list.items)
    end,
  })
  await("list", function()
    return found ~= nil
  end)
  return found
end

local function work()
  open("main.seq")
  await_diagnostics(5)
  seen.colours = { colour("include"), colour("Make-Dot") }

  open("lib/shapes.seq")
  vim.api.nvim_buf_set_lines(0, -1, -1, false, { ": twice ( Int -- Int ) 2 i.* ;" })
  open("main.seq")
  await_diagnostics(4)

  fix("gcd", "Add `include")
  fix("io.write-lin", "Change to")
  fix("match", "Add the missing arm")
  fix("swap drop", "Change to")
  fix("common", "Write the effect")
  await_diagnostics(0)

  go_to("twice")
  seen.references = listed(function(options)
    vim.lsp.buf.references(nil, options)
  end)
  seen.symbols = listed(function(options)
    vim.lsp.buf.workspace_symbol("shape", options)
  end)
  vim.lsp.buf.signature_help()
  await("signature", function()
    return vim.b.lsp_floating_preview ~= nil
  end)
  seen.signature = vim.fn.getbufline(vim.fn.winbufnr(vim.b.lsp_floating_preview), 1, "$")

  go_to("Dot ->")
  await_edit(function()
    vim.lsp.buf.rename("Point")
  end)
  vim.cmd.wall()

  seen.others = {}
  for name, text in pairs({
    ["a.pm"] = "sin",
    ["a.seam"] = "σ",
    ["a.mu"] = "$x",
    ["a.mu.json"] = '"x"',
    ["a.sigil"] = "copy",
  }) do
    open(name)
    seen.others[name] = { vim.bo.filetype, colour(text) }
  end
  vim.cmd.edit("Perl.pm")
  seen.perl = vim.bo.filetype
end

local worked, fault = xpcall(work, debug.traceback)
seen.fault = not worked and fault .. vim.inspect(vim.diagnostic.get(0)) or nil
vim.fn.writefile({ vim.json.encode(seen) }, "seen.json")
vim.cmd("qall!")
