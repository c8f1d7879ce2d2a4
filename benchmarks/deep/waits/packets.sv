// A filter that counts good packets: a preamble, a type, sixty bytes in all, and no error. A bad
// packet clears the count. The count has room for PACKETS - 1 in a row.
module packets #(
    parameter PACKETS = 300
) (
    input       clk,
    input       valid,
    input       last,
    input       error,
    input [7:0] data
);
  reg [10:0] length = 0;
  reg is_bad = 0;
  reg [15:0] in_a_row = 0;
  wire is_wrong = error || length == 0 && data != 8'hd5 || length == 13 && data != 8'h08;

  always @(posedge clk)
    if (valid) begin
      length <= last ? 0 : length + 1;
      is_bad <= !last && (is_bad || is_wrong);
      if (last) in_a_row <= is_bad || is_wrong || length < 59 || length > 1513 ? 0 : in_a_row + 1;
    end

  always @* count_has_room: assert (in_a_row < PACKETS);
endmodule
