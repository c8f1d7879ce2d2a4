// Yosys's own lowering picks a value where these operators give x. Here any value is possible.

(* techmap_celltype = "$shiftx $div $mod" *)
module free_where_undefined (A, B, Y);
  parameter _TECHMAP_CELLTYPE_ = "";
  parameter A_SIGNED = 0, B_SIGNED = 0, A_WIDTH = 1, B_WIDTH = 1, Y_WIDTH = 1;
  input [A_WIDTH-1:0] A;
  input [B_WIDTH-1:0] B;
  output [Y_WIDTH-1:0] Y;

  `define WIDTHS .B_SIGNED(B_SIGNED), .A_WIDTH(A_WIDTH), .B_WIDTH(B_WIDTH), .Y_WIDTH(Y_WIDTH)
  wire [Y_WIDTH-1:0] value, defined, free;
  generate
    if (_TECHMAP_CELLTYPE_ == "$shiftx") begin
      \$shift #(.A_SIGNED(0), `WIDTHS) select (.A(A), .B(B), .Y(value));
      \$shift #(.A_SIGNED(0), `WIDTHS) in_range (.A({A_WIDTH{1'b1}}), .B(B), .Y(defined));
    end else begin
      if (_TECHMAP_CELLTYPE_ == "$div")
        \$div #(.A_SIGNED(A_SIGNED), `WIDTHS) divide (.A(A), .B(B), .Y(value));
      else
        \$mod #(.A_SIGNED(A_SIGNED), `WIDTHS) divide (.A(A), .B(B), .Y(value));
      assign defined = {Y_WIDTH{|B}};
    end
  endgenerate
  \$anyseq #(.WIDTH(Y_WIDTH)) choose (.Y(free));
  assign Y = value & defined | free & ~defined;
endmodule
