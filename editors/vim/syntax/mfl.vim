" Syntax colouring for MFL. Where two matches start together, the later one wins.
if exists('b:current_syntax')
  finish
endif
scriptencoding utf-8

syntax iskeyword @,48-57,_,'
" Comments nest, so no line can be coloured without those before it.
syntax sync fromstart

syntax keyword mflMemo mfun tfun mcase mif return
syntax keyword mflKeyword abstype and as datatype end eqtype exception fn fun functor in infix
syntax keyword mflKeyword infixr let local nonfix of op rec sharing sig signature struct
syntax keyword mflKeyword structure type val where with withtype
syntax keyword mflConditional if then else case andalso orelse
syntax keyword mflException raise handle
syntax keyword mflInclude use open include
syntax keyword mflBoolean true false
syntax keyword mflType bool char exn int list option order real search string unit vector word

syntax match mflMemo /!/
syntax match mflMemo /\%(\<let\s*\)\@8<=\*/
syntax match mflConstructor /\<\u\k*/
syntax match mflStructure /\<\u\k*\./
syntax match mflTypeVariable /\k\@1<!['’]\+!\{,3}\k\+/
syntax match mflNumber /\~\=\<\%(0w\=x\x\+\|0w\d\+\|\d\+\%(\.\d\+\)\=\%([eE]\~\=\d\+\)\=\)\>/

syntax match mflEscape /\\\%([abtnvfr"\\]\|\^[@-_]\|\d\{3}\|u\x\{4}\|\_s\+\\\)/ contained
syntax region mflString start=/#\="/ end=/"\|$/ contains=mflEscape,@Spell

syntax keyword mflTodo TODO FIXME contained
syntax region mflComment start=/(\*/ end=/\*)/ contains=mflComment,mflTodo,@Spell
syntax match mflScriptLine /\%^#!.*/

highlight default link mflMemo Special
highlight default link mflKeyword Keyword
highlight default link mflConditional Conditional
highlight default link mflException Exception
highlight default link mflInclude Include
highlight default link mflBoolean Boolean
highlight default link mflType Type
highlight default link mflTypeVariable Type
highlight default link mflConstructor Constant
highlight default link mflStructure Structure
highlight default link mflNumber Number
highlight default link mflString String
highlight default link mflEscape SpecialChar
highlight default link mflTodo Todo
highlight default link mflComment Comment
highlight default link mflScriptLine Comment

" Neovim's group for the resources that the language server marks. Vim refuses such a name.
if has('nvim-0.9')
  highlight default link @lsp.typemod.parameter.resource.mfl Underlined
endif

let b:current_syntax = 'mfl'
